// In a dashboard: keep the address and the browser's copy of the files in step with the panel.
function visit(model, panel, ask) {
  const store = window.mkStore;
  const contents = new Map(); // Each file that was opened, by its slot and name.
  const remember = (slot, files) => files.forEach((file) => contents.set(`${slot}/${file.name}`, file));
  const asFiles = (texts) => Object.entries(texts).map(([name, text]) => new File([text], name));
  const bar = document.getElementById("mk-kept");
  let id = null; // Of this page's files in the store.
  let kept = "{}"; // What the store has under that id. It is null to keep the files anew.
  let inherited = null; // The set-up that came with the files, for a page that makes none.
  let opened = false;
  let saving = Promise.resolve();

  const address = () => {
    const query = [id && `files=${id}`, model.get("state").query].filter(Boolean).join("&");
    return location.origin + location.pathname + (query && `?${query}`);
  };
  const showKept = async (trouble = "") => {
    const work = await store.latest().catch(() => null);
    const [resume, forget, status] = bar.children;
    resume.hidden = !work?.names.length || Boolean(id);
    resume.search = `files=${work?.id}&continue`;
    resume.title = work?.names.join(", ") ?? "";
    forget.hidden = !work;
    status.textContent = trouble;
  };
  const save = async () => {
    const { keep, shared } = model.get("state");
    if (JSON.stringify(keep) !== kept) {
      [kept, id] = [JSON.stringify(keep), null];
      const slots = Object.entries(keep).map(([slot, { files, setups }]) => [
        slot,
        [...files.map((name) => contents.get(`${slot}/${name}`)), ...asFiles(setups)],
      ]);
      if (slots.length) id = await store.keep(Object.fromEntries(slots), shared ?? inherited);
      await showKept();
    } else if (id && shared) await store.note(id, shared);
  };
  // Safari refuses an address that changes very often, so a refusal is tried again.
  const showAddress = () => {
    try {
      history.replaceState(null, "", address());
    } catch {
      setTimeout(showAddress, 1000);
    }
  };
  // A new address keeps the browser busy, so it waits until the result has been painted.
  let soon = 0;
  const showAddressSoon = () => (clearTimeout(soon), (soon = setTimeout(showAddress, 100)));
  const update = () => {
    if (!opened) return;
    const failed = () => showKept("This browser cannot keep your files, so a reload will lose them.");
    saving = saving.then(save).catch(failed).then(showAddressSoon);
  };

  const open = async () => {
    const asked = new URLSearchParams(location.search);
    const work = asked.has("files") && (await store.get(asked.get("files")).catch(() => null));
    let query = location.search.slice(1);
    if (work) {
      const slots = { ...work.slots };
      if (asked.has("continue") && work.shared) {
        const data = slots.record.filter((file) => !/\.toml$/i.test(file.name));
        slots.record = [...data, ...asFiles({ "set-up.toml": work.shared.setup })];
        [query, inherited] = [`${work.shared.query}&${query}`, work.shared];
      }
      for (const [slot, files] of Object.entries(slots)) {
        remember(slot, files);
        const send = (message, buffers) => model.send({ ...message, slot }, undefined, buffers);
        await sendFiles(send, files, { limit: model.get("limit") });
      }
      if (!asked.has("continue")) id = work.id;
    } else if (asked.has("continue")) query += "&auto.run=own+files"; // The panel asks for them.
    ask(query ? "open" : "greet", query);
  };

  model.on("change:state", update);
  model.on("msg:custom", () => {
    if (id) kept = JSON.stringify(model.get("state").keep);
    opened = true;
    dispatchEvent(new CustomEvent("mk-ready", { detail: "settings" }));
    update();
    showKept();
  });
  panel.addEventListener("mk-files", ({ detail }) => {
    remember(detail.slot, detail.files);
    inherited = null;
  });
  bar.children[1].onclick = async () => {
    await saving;
    await store.forget();
    id = null;
    showAddress();
    showKept("Your files are no longer kept in this browser.");
  };
  open();

  return {
    go: (to) => location.assign(to),
    async "go-with-files"(to) {
      if (!id) (kept = null), update(); // They were forgotten, and the next page needs them.
      await saving;
      location.assign(`${to}&files=${id}&continue`);
    },
    async copy(_, button) {
      await saving;
      try {
        await navigator.clipboard.writeText(address());
      } catch {
        return prompt("Copy this link:", address()); // Plain HTTP gives no use of the clipboard.
      }
      button.textContent = id ? "Copied, without your files" : "Copied";
      setTimeout(() => (button.textContent = "Copy link"), 3000);
    },
  };
}

