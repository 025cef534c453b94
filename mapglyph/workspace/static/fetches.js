// The IIIF addresses that are being fetched, or that failed in whole or in part.

import { $, counted, element, post, warn } from "./review/page.js";

const rows = new Map();

function textOf({ address, sheets, tried, ended, errors, failures, notes }) {
  if (ended && !failures) return `Fetched, but passed over ${notes[0]}${notes.length > 1 ? ", and more" : ""}`;
  if (ended) return `Not fetched: ${errors[0]}${failures > 1 ? `, and ${counted(failures - 1, "other")}` : ""}`;
  return sheets ? `Fetching sheet ${Math.min(tried + 1, sheets)} of ${sheets} from ${address}` : `Looking up ${address}`;
}

const send = (path, address, then) => post(path, { address }).then(then, (error) => warn(error.message));

export function showFetches(fetches, onChange) {
  for (const [address, row] of rows) {
    if (fetches.some((fetch) => fetch.address === address)) continue;
    rows.delete(address);
    row.remove();
  }
  for (const fetch of fetches) {
    const { address, ended } = fetch;
    if (!rows.has(address)) {
      const button = (path) => element("button", { onclick: () => send(path, address, onChange) }, "Try again");
      rows.set(address, element("li", {}, element("span"), element("progress"), button("fetches"), button("fetches/drop")));
      $("transfers").append(rows.get(address));
    }
    const [text, bar, again, drop] = rows.get(address).children;
    rows.get(address).classList.toggle("failed", ended && fetch.failures > 0);
    Object.assign(text, { textContent: textOf(fetch), title: [...fetch.errors, ...fetch.notes].join("\n") });
    Object.assign(bar, { hidden: ended, value: (fetch.tried + fetch.progress) / (fetch.sheets || 1) });
    again.hidden = !ended;
    drop.textContent = ended ? "Dismiss" : "Stop";
  }
}

export function listenForAddresses(onChange) {
  $("address-form").onsubmit = (event) => {
    event.preventDefault();
    send("fetches", $("address").value, () => {
      $("address").value = "";
      onChange();
    });
  };
}
