// Take dropped or chosen files, and send them to the kernel. It follows pieces.js.
export default {
  render({ model, el }) {
    const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
    const input = make("input", { type: "file", multiple: true, hidden: true });
    const choose = make("button", { className: "mk-button", textContent: model.get("label") });
    const more = make("button", { className: "mk-button", textContent: "Add a file" });
    const status = make("div", { className: "mk-detail" });
    const zone = make("div", { className: "mk-drop" });
    zone.append(choose, more, input, status);
    el.append(zone);

    const show = () => {
      status.textContent = model.get("received") || `or drop here: ${model.get("kinds")}`;
      more.hidden = !model.get("received");
    };
    const send = async (files, add) => {
      if (!files.length) return;
      const detail = { slot: model.get("slot"), files };
      el.dispatchEvent(new CustomEvent("mk-files", { bubbles: true, detail }));
      const reading = (file) => (status.textContent = `Reading ${file.name}…`);
      const post = (message, buffers) => model.send(message, undefined, buffers);
      await sendFiles(post, files, { add, limit: model.get("limit"), reading });
    };

    let adding = false;
    choose.onclick = () => ((adding = false), input.click());
    more.onclick = () => ((adding = true), input.click());
    input.onchange = async () => {
      await send([...input.files], adding);
      adding = false;
      input.value = ""; // So that the same file, mended, can be chosen again.
    };
    zone.ondragover = (event) => (event.preventDefault(), zone.classList.add("mk-over"));
    zone.ondragleave = () => zone.classList.remove("mk-over");
    zone.ondrop = (event) => {
      event.preventDefault();
      event.stopPropagation();
      zone.classList.remove("mk-over");
      send([...event.dataTransfer.files], false);
    };
    model.on("change:received", show);
    model.on("msg:custom", show);
    show();
  },
};
