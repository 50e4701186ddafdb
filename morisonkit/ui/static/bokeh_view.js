// Put a cursor over a plot, and return the function that moves it. It is an element of the page,
// because a Bokeh annotation would have the plot painted again in every frame.
function cursorOn(plot, time) {
  const line = Object.assign(document.createElement("div"), { className: "mk-cursor" });
  line.style.cssText = "position: absolute; left: -1px; width: 2px; background: #12395bb0; " +
    "pointer-events: none; will-change: transform";
  const move = () => {
    const { left, right, top, height } = plot.frame.bbox;
    const x = plot.frame.x_scale.compute(time());
    if (line.parentNode !== plot.shadow_el) plot.shadow_el.append(line);
    line.style.display = x >= left && x <= right ? "" : "none";
    Object.assign(line.style, { top: `${top}px`, height: `${height}px`, transform: `translateX(${x}px)` });
  };
  plot.repainted.connect(move); // After a zoom, a change of size, or new data.
  return move;
}

// Draw a Bokeh document, then apply the kernel's patches to it in order.
export default {
  render({ model, el }) {
    const id = String(Math.random());
    let drawn = null; // A promise of the root view, from the moment the document arrives.
    const cursors = new Map();
    let grown = null;

    const draw = async (message, buffers) => {
      if (!window.Bokeh) (0, eval)(new TextDecoder().decode(buffers[0]));
      quickenBokeh();
      const views = await Bokeh.embed.embed_item(JSON.parse(message.item), el);
      const view = [...views][0];
      // A figure that was hidden arrives later, with a patch.
      const addCursors = () => {
        for (const plot of views.query((each) => each.model.tags.includes("scene-cursor"))) {
          if (!cursors.has(plot)) cursors.set(plot, cursorOn(plot, sceneTime));
        }
        follow();
      };
      grown = new ResizeObserver(addCursors);
      grown.observe(el);
      requestAnimationFrame(() => dispatchEvent(new CustomEvent("mk-ready", { detail: "figures" })));
      return view;
    };
    // A scene leaves its time on the panel or the cell that holds it. See scene.js.
    const sceneTime = () => el.closest(".mk-panel, .jp-OutputArea")?.mkSceneTime ?? NaN;
    const follow = () => cursors.forEach((move) => move());
    const patch = (view, message, buffers) => {
      const bytes = buffers.map((b) => b.buffer.slice(b.byteOffset, b.byteOffset + b.byteLength));
      const named = new Map(message.ids.map((name, i) => [name, bytes[i]]));
      view.model.document.apply_json_patch(JSON.parse(message.patch), named);
    };
    const receive = (message, buffers) => {
      if (message.view === id) drawn = draw(message, buffers);
      else if (message.patch) drawn?.then((view) => patch(view, message, buffers));
    };

    model.on("msg:custom", receive);
    document.addEventListener("mk-scene-time", follow);
    // A dashboard's page loads BokehJS as a script, which the browser can keep for the next page.
    Promise.resolve(window.mkBokeh).then(() => model.send({ view: id, needs_bokeh: !window.Bokeh }));
    return () => {
      grown?.disconnect();
      model.off("msg:custom", receive);
      document.removeEventListener("mk-scene-time", follow);
      drawn?.then((view) => view.remove());
    };
  },
};
