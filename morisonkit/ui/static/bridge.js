// Pass a panel's clicks and drags to the kernel. It follows pieces.js, controls.js and visit.js.
const LAPTOP_FONT = 14; // Pixels. The style sheet makes the text larger on a wide screen.

export default {
  render({ model, el }) {
    const stop = new AbortController();
    const { signal } = stop;
    const ask = (verb, value) => model.send({ do: verb, value });

    const connect = (panel) => {
      const names = new MutationObserver(() => nameControls(panel));
      names.observe(panel, { childList: true, subtree: true });
      signal.onabort = () => names.disconnect();
      nameControls(panel);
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
