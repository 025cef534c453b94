// Scans that were removed, and corrections whose scan is not in the folder.

import { $, counted, element, named, post, warn } from "./review/page.js";

let shown = "";

function notice(strays, what) {
  const text = `${what}: ${named(strays.map(({ sheet }) => sheet))}. They return when their scan does, under any name.`;
  return strays.length ? [element("li", { title: strays.map(({ journal }) => journal).join("\n") }, text)] : [];
}

export function showSetAside(removed, strays, onChange) {
  if (shown === (shown = JSON.stringify([removed, strays]))) return;
  $("strays").replaceChildren(
    ...notice(strays.filter(({ replaced }) => replaced), "Corrections were set aside in readings/removed, because the scan was replaced"),
    ...notice(strays.filter(({ replaced }) => !replaced), "Corrections are kept for scans that are no longer in the folder"),
  );
  $("removed").hidden = !removed.length;
  $("removed").firstElementChild.textContent = counted(removed.length, "removed scan");
  $("removed").lastElementChild.replaceChildren(...removed.map(({ folder, file }) => {
    const onclick = () => post(`removed/${encodeURIComponent(folder)}/restore`).then(onChange, (error) => warn(error.message));
    return element("li", {}, element("bdi", {}, file), " ", element("small", {}, folder), element("button", { onclick }, "Restore"));
  }));
}
