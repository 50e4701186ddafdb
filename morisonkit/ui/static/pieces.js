// Send files to the kernel in pieces. The scripts of the upload and of the bridge begin with this.
const PIECE = 4 << 20; // Jupyter drops a message over 10 MiB without a word.

async function sendFiles(send, files, { add = false, limit, reading = () => {} }) {
  const listed = files.map(({ name, size }) => ({ name, size }));
  const total = listed.reduce((sum, file) => sum + file.size, 0);
  let unreadable = false;
  send({ step: "begin" });
  try {
    for (const [index, file] of total <= limit ? files.entries() : []) {
      reading(file);
      for (let at = 0; at < file.size; at += PIECE) {
        send({ step: "piece", index }, [await file.slice(at, at + PIECE).arrayBuffer()]);
      }
    }
  } catch {
    unreadable = true;
  }
  send({ step: "end", files: listed, add, unreadable });
}

