// Sending dropped and chosen files, one scan at a time.

import { $, ask, element, refusal, warn } from "./review/page.js";

const LOOK_PAUSE = 2000; // milliseconds between looks at all the sheets, while many are added

// As one request, so that the files are taken or refused together.
function send(files, replace, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // unlike fetch, it tells how far it has come
    const query = new URLSearchParams([...files.flatMap(({ name, size }) => [["name", name], ["size", size]]), ["replace", replace]]);
    request.open("PUT", `api/files?${query}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / (total || 1));
    request.onload = () => (request.status === 200 ? resolve(request.response) : reject(refusal(request.response, request.status)));
    request.onerror = () => reject(new Error(`${files[0].name}: could not be sent; is mapglyph still running?`));
    request.send(new Blob(files));
  });
}

// Files of one stem go together if any is a sidecar. The scan comes first.
function inGroups(files, isSidecar) {
  const stems = new Map();
  for (const file of files.sort((a, b) => isSidecar(a) - isSidecar(b))) {
    const stem = file.name.normalize().toLowerCase().replace(/\.[^.]*(\.aux\.xml)?$/, "");
    stems.set(stem, [...(stems.get(stem) ?? []), file]);
  }
  return [...stems.values()].flatMap((group) => (group.some(isSidecar) ? [group] : group.map((file) => [file])));
}

export function listenForFiles({ largest_upload: largest, scans, sidecars }, onAdded) {
  const waiting = [];
  const [text, bar] = [element("span"), element("progress", { value: 0 })];
  const row = element("li", {}, text, bar);
  const isSidecar = (file) => sidecars.some((ending) => file.name.toLowerCase().endsWith(ending));
  const isKnown = (file) => isSidecar(file) || scans.some((ending) => file.name.toLowerCase().endsWith(ending));

  async function addGroup(group, replace = false) {
    const [first, ...others] = group.map(({ name }) => name);
    try {
      const large = group.find(({ size }) => size > largest);
      if (large) throw new Error(`${large.name}: larger than the limit of ${largest / 1e6} MB`);
      const { added } = await send(group, replace, (share) => (bar.value = share));
      if (!added) warn(`${first}: is here already`);
    } catch (error) {
      const question = `${error.message}. That one would move to the folder readings/removed. Corrections are kept.`;
      if (!error.replaceable) warn(error.message + (others.length ? `. Not added: ${[first, ...others].join(", ")}` : ""));
      else if (await ask("Replace the sheet’s position?", question, "Keep it", "Replace it")) await addGroup(group, true);
    }
  }

  async function add(files) {
    // A file of another kind is refused alone, whatever its stem.
    waiting.push(...[...files].filter((file) => !isKnown(file)).map((file) => [file]), ...inGroups([...files].filter(isKnown), isSidecar));
    if (row.isConnected) return;
    $("transfers").append(row);
    for (let looked = -Infinity; waiting.length;) {
      const group = waiting.shift();
      text.textContent = `Adding ${group[0].name}${waiting.length ? `, and ${waiting.length} more` : ""}`;
      await addGroup(group);
      if (waiting.length && performance.now() - looked < LOOK_PAUSE) continue;
      looked = performance.now();
      onAdded();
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
