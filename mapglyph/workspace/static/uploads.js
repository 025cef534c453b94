// Sending dropped and chosen files, one at a time.

import { $, element, refusal, warn } from "./review/page.js";

function send(file, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // unlike fetch, it tells how far it has come
    request.open("PUT", `api/files?name=${encodeURIComponent(file.name)}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / (total || 1));
    request.onload = () => (request.status === 200 ? resolve(request.response) : reject(refusal(request.response, request.status)));
    request.onerror = () => reject(new Error(`${file.name}: could not be sent; is mapglyph still running?`));
    request.send(file);
  });
}

export function listenForFiles({ largest_upload: largest, sidecars }, onAdded) {
  const waiting = [];
  const [text, bar] = [element("span"), element("progress", { value: 0 })];
  const row = element("li", {}, text, bar);
  const isSidecar = (file) => sidecars.some((ending) => file.name.toLowerCase().endsWith(ending));

  async function add(files) {
    // World files go first, so that a scan is read once and with its position.
    waiting.push(...[...files].sort((a, b) => isSidecar(b) - isSidecar(a)));
    if (row.isConnected) return;
    $("transfers").append(row);
    while (waiting.length) {
      const file = waiting.shift();
      text.textContent = `Adding ${file.name}${waiting.length ? `, and ${waiting.length} more` : ""}`;
      try {
        if (file.size > largest) throw new Error(`${file.name}: larger than the limit of ${largest / 1e6} MB`);
        const { added } = await send(file, (share) => (bar.value = share));
        if (!added) warn(`${file.name}: is here already`);
        onAdded();
      } catch (error) {
        warn(error.message);
      }
    }
    row.remove();
  }

  $("choose").onclick = () => $("files").click();
  $("files").onchange = () => {
    add($("files").files);
    $("files").value = "";
  };
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files") && !draggingOwnPicture;
  let draggingOwnPicture = false;
  document.addEventListener("dragstart", () => (draggingOwnPicture = true));
  document.addEventListener("dragend", () => (draggingOwnPicture = false));
  document.addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    $("dropping").hidden = false;
  });
  document.addEventListener("dragleave", (event) => ($("dropping").hidden ||= !event.relatedTarget));
  document.addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    $("dropping").hidden = true;
    location.hash = "";
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const isFolder = (item) => item.webkitGetAsEntry()?.isDirectory;
    if (items.some(isFolder)) warn("A folder cannot be added whole: open it, and drop the scans that are in it.");
    add(items.filter((item) => !isFolder(item)).map((item) => item.getAsFile()));
  });
  window.addEventListener("beforeunload", (event) => row.isConnected && event.preventDefault());
}
