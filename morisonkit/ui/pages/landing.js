// Keep dropped files in the browser, and offer to open them in a dashboard.
(() => {
  const zone = document.querySelector(".mk-start");
  const [input, status, next] = ["input", "[role=status]", ".mk-next"].map((s) => zone.querySelector(s));
  const show = async () => {
    const work = await mkStore.latest().catch(() => null);
    next.hidden = !work;
    status.textContent = work ? `Kept in this browser: ${work.names.join(", ") || "a set-up"}` : "";
    for (const link of next.querySelectorAll("a")) link.href = `${link.dataset.page}?files=${work?.id}&continue`;
  };
  const keep = async (files) => {
    if (!files.length) return;
    next.hidden = true;
    status.textContent = "Reading…";
    try {
      await mkStore.keep({ record: files }, null);
      await show();
    } catch {
      status.textContent =
        "The browser could not keep these files. Choose files and not a folder, or open them on a dashboard.";
    }
  };
  zone.querySelector(".mk-choose").onclick = () => input.click();
  zone.querySelector(".mk-forget").onclick = () => mkStore.forget().then(show);
  input.onchange = () => keep([...input.files]).then(() => (input.value = ""));
  // A file that misses the zone is taken too, or the browser would leave the page to show it.
  document.ondragover = (event) => (event.preventDefault(), zone.classList.add("mk-over"));
  document.ondragleave = () => zone.classList.remove("mk-over");
  document.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("mk-over");
    keep([...event.dataTransfer.files]);
  };
  addEventListener("pageshow", show);
})();
