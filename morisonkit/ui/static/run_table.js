// The table of a campaign's runs. The kernel keeps the cells, and checks them.
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};

export default {
  render({ model, el }) {
    let shape = "";
    let boxes = [];

    // `row` is null for the box that fills its whole column.
    const box = ({ key, heading }, row, run, longest) => {
      const input = make("input", { type: "text", maxLength: longest, ariaLabel: `${heading}, ${run}` });
      const send = (cells) => ((input.typing = false), model.send({ key, cells }));
      input.oninput = () => (input.typing = true);
      input.onchange = () => send([[row, input.value]]);
      input.onblur = () => (input.typing = false);
      input.onfocus = () => input.select();
      input.onkeydown = (event) => {
        event.stopPropagation(); // A notebook would take some keys as commands.
        const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
        if (step) boxes.find((b) => b.key === key && (b.row ?? -1) === (row ?? -1) + step)?.input.focus();
      };
      input.onpaste = (event) => {
        const lines = event.clipboardData.getData("text").trimEnd().split(/\r?\n/);
        if (lines.length < 2) return;
        event.preventDefault(); // A column from a spreadsheet fills the rows from here down.
        send(lines.map((line, n) => [(row ?? 0) + n, line]));
      };
      boxes.push({ input, key, row });
      return make("td", {}, input);
    };

    const build = ({ columns, files, longest }) => {
      boxes = [];
      const line = (name, row, run) =>
        make("tr", {}, make("th", { scope: "row" }, name), ...columns.map((c) => box(c, row, run, longest)));
      const headings = ["Files", ...columns.map((c) => c.heading)].map((text) => make("th", { scope: "col" }, text));
      const head = make("thead", {}, make("tr", {}, ...headings), line("All runs", null, "all runs"));
      const body = make("tbody", {}, ...files.map((name, row) => line(name, row, name)));
      const title = make("summary", {}, `The table of ${files.length} runs. The row "All runs" fills a whole column.`);
      const table = make("div", {}, make("table", {}, head, body));
      el.replaceChildren(make("details", { className: "mk-runs", open: true }, title, table));
    };

    const draw = () => {
      const state = model.get("state");
      if (!state.files) return;
      const now = JSON.stringify([state.files, state.columns.map((c) => c.key)]);
      if (now !== shape) (shape = now), build(state);
      for (const { input, key, row } of boxes) {
        const { common, needed } = state.columns.find((c) => c.key === key);
        const values = state.cells.map((cells) => cells[key] ?? common);
        const value = row !== null ? values[row] : new Set(values).size === 1 ? values[0] : "";
        if (!input.typing && input.value !== value) {
          input.value = value;
          if (input === document.activeElement) input.select();
        }
        input.classList.toggle("mk-lacking", needed && (row === null ? !values.some(Boolean) : !value));
      }
    };
    model.on("change:state", draw);
    draw();
    return () => model.off("change:state", draw);
  },
};
