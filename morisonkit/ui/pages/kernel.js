// Tie the kernel's life to the page's, and say so if the kernel goes first.
(() => {
  // The server refuses a shutdown request that lacks this cookie's value.
  const cookie = () => document.cookie.match(/\b_xsrf=([^;]*)/)?.[1];
  if (!cookie()) {
    const bytes = crypto.getRandomValues(new Uint8Array(16));
    const token = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    document.cookie = `_xsrf=${token}; path=/; SameSite=Lax`;
  }
  const config = () => JSON.parse(document.getElementById("jupyter-config-data")?.text ?? "{}");

  // Voila asks on "beforeunload", which not every way of closing a page sends.
  addEventListener("pagehide", () => {
    const { baseUrl, kernelId } = config();
    const form = new URLSearchParams({ _xsrf: cookie() });
    if (kernelId) navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${kernelId}`, form);
  });
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  setInterval(async () => {
    const { baseUrl, kernelId } = config();
    if (!kernelId) return;
    const reply = await fetch(`${baseUrl}api/kernels/${kernelId}`).catch(() => null);
    document.getElementById("mk-lost").hidden = Boolean(reply?.ok);
  }, 5000);
})();
