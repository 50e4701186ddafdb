// Pass a panel's clicks and drags to the kernel. It follows pieces.js, controls.js and visit.js.
const LAPTOP_FONT = 14; // Pixels. The style sheet makes the text larger on a wide screen.

// Note the heights of the answer and the tables. panel.css keeps them while a result is pending.
function holdHeights(entries) {
  for (const { target } of entries.filter((each) => !each.target.querySelector(".mk-pending"))) {
    target.style.setProperty("--mk-held", `${target.offsetHeight}px`);
    target.style.setProperty("--mk-held-answer", `${target.querySelector(".mk-answer")?.offsetHeight ?? 0}px`);
  }
}

// A scene rewrites its numbers in every frame, and a result its text, but neither adds a control.
const addsWidget = ({ target }) => !target.closest(".mk-scene, .widget-html-content");

export default {
  render({ model, el }) {
    const stop = new AbortController();
    const { signal } = stop;
    const ask = (verb, value) => model.send({ do: verb, value });

    const connect = (panel) => {
      const sizes = new ResizeObserver(holdHeights);
      const attend = () => {
        nameControls(panel);
        panel.querySelectorAll(".mk-first, .mk-last").forEach((part) => sizes.observe(part));
      };
      const parts = new MutationObserver((changes) => changes.some(addsWidget) && attend());
      parts.observe(panel, { childList: true, subtree: true });
      signal.onabort = () => (parts.disconnect(), sizes.disconnect());
      attend();
      takeReadouts(panel, ask, signal);

      const here = { field: (name) => goToControl(panel, name) };
      if (window.mkStore) Object.assign(here, visit(model, panel, ask));
      const click = ({ target }) => {
        const button = target.closest?.("[data-do]");
        if (!button) return;
        const { do: verb, with: value } = button.dataset;
        here[verb] ? here[verb](value, button) : ask(verb, value);
      };
      panel.addEventListener("click", click, { signal });
      panel.addEventListener("toggle", ({ target }) => followFold(target), { capture: true, signal });
      const crop = ({ detail: { owner, x0, x1 } }) => owner === model.get("owner") && ask("crop", [x0, x1]);
      addEventListener("mk-crop", crop, { signal });

      let scale = 1;
      const resize = () => {
        const text = parseFloat(getComputedStyle(panel).fontSize) / LAPTOP_FONT;
        const now = innerWidth < 500 ? 0.8 : Math.round(10 * text) / 10; // A legend must fit a phone.
        if (window.mkStore && now !== scale) ask("resize", (scale = now));
      };
      addEventListener("resize", resize, { signal });
      resize();
    };
    // The view is drawn before it is put into its panel, and the panel before it is on the page.
    const wait = () => {
      const panel = el.isConnected && el.closest(".mk-panel");
      if (panel) connect(panel);
      else if (!signal.aborted) setTimeout(wait, 30);
    };
    wait();
    return () => stop.abort();
  },
};
