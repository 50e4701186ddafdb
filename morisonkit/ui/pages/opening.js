// Take the opening picture away once the live page is complete beneath it.
(() => {
  const remove = () => document.getElementById("mk-opening")?.remove();
  const awaited = new Set(["settings", "figures"]); // See visit.js and bokeh_view.js.
  addEventListener("mk-ready", ({ detail }) => awaited.delete(detail) && !awaited.size && remove());
  // If the page has failed, the picture must not hide the reason.
  addEventListener("DOMContentLoaded", () => {
    const outputs = [...document.querySelectorAll("script[type*=cell-output]")];
    if (!outputs.some((output) => output.text.includes("widget-view"))) remove();
  });
  addEventListener("unhandledrejection", remove);
  addEventListener("error", ({ error }) => error && remove()); // A ResizeObserver's notice has none.
})();
