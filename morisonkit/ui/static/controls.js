// What ipywidgets' controls lack: a name for screen readers, and a readout that knows units.
const controlName = (element) =>
  element.closest(".mk-control").className.match(/mk-control-(\S+)/)[1];

function nameControls(panel) {
  const nameless = ":is(.noUi-handle, .widget-readout, select, input[type=text]):not([aria-label])";
  for (const element of panel.querySelectorAll(`.mk-control ${nameless}`)) {
    const row = element.closest(".mk-control");
    const own = row.querySelector(".widget-label")?.textContent.trim();
    let label = own || row.closest(".mk-group")?.querySelector("h2")?.textContent;
    if (!label) continue;
    if (element.matches(".widget-readout")) {
      element.role = "textbox";
      label = `Value of ${label}`;
    } else if (row.matches(".mk-range")) {
      label += element.matches(".noUi-handle-lower") ? ", start" : ", end";
    }
    element.ariaLabel = label;
  }
}

// The kernel reads what is typed. ipywidgets would read "10%" as 10, and then take the maximum.
function takeReadouts(panel, ask, signal) {
  let before = "";
  const on = (type, act) =>
    panel.addEventListener(
      type,
      (event) => event.target.matches?.(".widget-readout") && (event.stopPropagation(), act(event)),
      { capture: true, signal },
    );
  const enter = ({ target }) => {
    const text = target.textContent;
    if (text === before) return;
    target.textContent = before; // It changes when the slider does.
    ask("enter", [controlName(target), text]);
  };
  on("focusin", ({ target }) => {
    before = target.textContent;
    getSelection().selectAllChildren(target);
  });
  on("focusout", enter);
  on("keydown", (event) => {
    if (event.key === "Escape") event.target.textContent = before;
    if (event.key === "Enter" || event.key === "Escape") event.preventDefault(), event.target.blur();
  });
}

const followFold = (fold) => fold.closest(".mk-folded")?.classList.toggle("mk-open", fold.open);

function goToControl(panel, name) {
  const row = panel.querySelector(`.mk-control-${CSS.escape(name)}`);
  const fold = row?.closest(".mk-group")?.querySelector("details");
  if (fold) followFold(Object.assign(fold, { open: true }));
  row?.scrollIntoView({ block: "center" });
  row?.querySelector("input, select, .noUi-handle")?.focus();
}

