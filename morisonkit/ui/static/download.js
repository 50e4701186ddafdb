// A button that asks the kernel for a file and saves what comes back.
export default {
  render({ model, el }) {
    const id = String(Math.random());
    const button = document.createElement("button");
    button.className = "mk-button";
    button.textContent = model.get("label");
    button.onclick = () => model.send({ view: id });
    const problem = Object.assign(document.createElement("p"), { className: "mk-warning", role: "alert" });
    const showProblem = () => (problem.hidden = !(problem.textContent = model.get("problem")));
    model.on("change:problem", showProblem);
    showProblem();
    el.append(button, problem);

    model.on("msg:custom", (message, buffers) => {
      if (message.view !== id) return;
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob(buffers));
      link.download = message.name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    });
  },
};
