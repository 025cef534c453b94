// The labels that a search has found, each in a picture of its surroundings.

import { position } from "./review/earth_map.js";
import { $, counted, element, get, warn } from "./review/page.js";
import { titleOf } from "./sheets.js";

let latest = null;

function card(hit) {
  const picture = element("img", { loading: "lazy", alt: "", src: `api/sheets/${hit.id}/picture?x=${hit.x}&y=${hit.y}` });
  const facts = [
    hit.review || `${Math.floor(hit.confidence * 100)}% sure`,
    hit.lat !== null && position(hit.lon, hit.lat),
  ];
  return element("li", {}, element("a", { href: `sheets/${hit.id}/#at=${hit.x},${hit.y}` },
    element("figure", {}, picture),
    element("strong", {}, element("bdi", {}, hit.text)),
    element("small", {}, element("bdi", {}, titleOf(hit))),
    element("small", {}, facts.filter(Boolean).join(" · "))));
}

export async function search(text, start = 0) {
  const asked = (latest = get(`search?text=${encodeURIComponent(text)}&start=${start}`));
  if (!start) {
    $("found").textContent = "Searching…";
    $("unsearched").hidden = true;
    for (const list of ["hits", "near-hits"]) $(list).replaceChildren();
  }
  $("more").hidden = true;
  const { total, sheets, hits, searched, unsearched } = await asked;
  if (asked !== latest) return;
  const name = `“\u2068${text}\u2069”`;
  const none = unsearched ? `${name} was not found on the ${counted(searched, "sheet")} that could be searched` : `No sheet shows ${name}`;
  $("found").textContent = total ? `${name}: ${counted(total, "label")} on ${counted(sheets, "sheet")}` : none;
  Object.assign($("unsearched"), { hidden: !unsearched }).firstChild.textContent = `Not searched: ${unsearched}.`;
  $("unsearched").lastChild.onclick = () => search(text).catch((error) => warn(error.message));
  for (const hit of hits) $(hit.match === "alike" ? "near-hits" : "hits").append(card(hit));
  $("near-hits").previousElementSibling.hidden = !$("near-hits").children.length;
  Object.assign($("more"), { hidden: start + hits.length >= total, onclick: () => search(text, start + hits.length) });
}
