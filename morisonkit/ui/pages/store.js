// The visitor's files, kept in this browser alone. An address names them by a random id.
window.mkStore = (() => {
  const MOST = 8; // Sets of files. That is enough for several tabs and for the Back button.
  const name = `morisonkit ${document.currentScript.dataset.base}`; // A hub's users share a host.
  const asked = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  // "files" has the contents. "notes" has the names and the set-up, which change more often.
  const use = async (mode, work) => {
    const opening = indexedDB.open(name);
    opening.onupgradeneeded = () =>
      ["files", "notes"].forEach((store) => opening.result.createObjectStore(store));
    const database = await asked(opening);
    const transaction = database.transaction(["files", "notes"], mode);
    const done = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    const stores = [transaction.objectStore("files"), transaction.objectStore("notes")];
    const [result] = await Promise.all([work(...stores), done]).finally(() => database.close());
    return result;
  };
  const newestFirst = async (notes) => (await asked(notes.getAll())).sort((a, b) => b.time - a.time);

  return {
    // `slots` has a list of files for each upload of a page.
    async keep(slots, shared) {
      const id = crypto.getRandomValues(new Uint32Array(2)).reduce((s, n) => s + n.toString(36), "");
      const copies = {}; // A copy stays the same if the file on the disk is changed or moved.
      for (const [slot, files] of Object.entries(slots)) {
        const copy = async (file) => new File([await file.arrayBuffer()], file.name);
        copies[slot] = await Promise.all(files.map(copy));
      }
      const names = (slots.record ?? []).map((file) => file.name).filter((n) => !/\.toml$/i.test(n));
      await use("readwrite", async (files, notes) => {
        for (const old of (await newestFirst(notes)).slice(MOST - 1)) {
          files.delete(old.id);
          notes.delete(old.id);
        }
        files.put(copies, id);
        notes.put({ id, names, shared, time: Date.now() }, id);
      });
      return id;
    },
    note: (id, shared) =>
      use("readwrite", async (_, notes) => {
        const note = await asked(notes.get(id));
        if (note) notes.put({ ...note, shared, time: Date.now() }, id);
      }),
    get: (id) =>
      use("readonly", async (files, notes) => {
        const [slots, note] = await Promise.all([asked(files.get(id)), asked(notes.get(id))]);
        return note && { ...note, slots };
      }),
    latest: () => use("readonly", async (_, notes) => (await newestFirst(notes))[0]),
    forget: () => use("readwrite", (files, notes) => (files.clear(), notes.clear())),
  };
})();
