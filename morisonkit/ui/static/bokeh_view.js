// Draw a Bokeh document, then apply the kernel's patches to it in order.
export default {
  render({ model, el }) {
    const id = String(Math.random());
    let drawn = null; // A promise of the root view, from the moment the document arrives.
    let cursors = [];

    const draw = async (message, buffers) => {
      if (!window.Bokeh) (0, eval)(new TextDecoder().decode(buffers[0]));
      const views = await Bokeh.embed.embed_item(JSON.parse(message.item), el);
      const view = [...views][0];
      cursors = [...view.model.references()].filter((each) => each.name === "scene-cursor");
      follow();
      return view;
    };
    // A scene leaves its time on the panel or the cell that holds it. See scene.js.
    const follow = () => {
      const location = el.closest(".mk-panel, .jp-OutputArea")?.mkSceneTime ?? null;
      for (const cursor of cursors) cursor.setv({ location }, { sync: false });
    };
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
    model.send({ view: id, needs_bokeh: !window.Bokeh });
    return () => {
      model.off("msg:custom", receive);
      document.removeEventListener("mk-scene-time", follow);
      drawn?.then((view) => view.remove());
    };
  },
};
