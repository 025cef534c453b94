// The catalogue: a row for each sheet, filters, and the footprints on an index map.

import { distance, earthMap, footprintOf } from "./review/earth_map.js";
import { $, counted, element, get, warn } from "./review/page.js";
import { titleOf } from "./sheets.js";

const ROWS_AT_ONCE = 200;
const COLOURS = { fine: "#1565c0", needy: "#c94f00", lit: "#e6007e" };
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const lettering = ({ script, language_name: language }) => language || (script === "latin" ? "Latin letters" : capital(script));

// For each list: its first choice, and the choices that a sheet comes under.
const FACETS = {
  need: ["Needs a person?", ({ needs }) => (needs.length ? ["Needs a person", ...needs.map(capital)] : ["Needs nobody"])],
  placed: ["Placed?", ({ placed_by: by }) => (by ? ["Placed", `By ${by}`] : ["Not placed"])],
  lettering: ["Language", (record) => [lettering(record)].filter(Boolean)],
  scale: ["Scale", ({ scale }) => (scale ? [`1:${scale.toLocaleString("en")}`] : [])],
};
const SORTS = {
  sheet: (record) => record.title || record.sheet,
  year: (record) => record.year,
  scale: (record) => record.scale,
  lettering,
  placed: (record) => record.placed_by,
  needs: (record) => record.needs.join(),
};
const { compare } = new Intl.Collator("en", { numeric: true });

export class Catalogue {
  #records = [];
  #shownFor = "";
  #rows = ROWS_AT_ONCE;
  #sort = { by: null, way: 1 };
  #map;

  constructor() {
    $("facets").onsubmit = (event) => event.preventDefault();
    $("facets").oninput = () => {
      this.#rows = ROWS_AT_ONCE;
      this.#draw(true);
    };
    $("more-records").onclick = () => {
      this.#rows += ROWS_AT_ONCE;
      this.#draw();
    };
    for (const button of $("records").tHead.querySelectorAll("button")) {
      button.onclick = () => {
        this.#sort = { by: button.value, way: this.#sort.by === button.value ? -this.#sort.way : 1 };
        this.#draw();
      };
    }
  }

  // Asks for the records only if any sheet has changed.
  async show(sheets) {
    if ($("catalogue").hidden) return;
    this.#map ??= earthMap($("index-map")).on("resize", () => this.#fit());
    this.footprints ??= L.featureGroup().addTo(this.#map);
    this.#map.invalidateSize();
    const now = JSON.stringify(sheets.map(({ id, stamp, error }) => [id, stamp, error]));
    if (now === this.#shownFor) return;
    const records = await get("catalogue").catch((error) => warn(error.message));
    if (!records) return;
    const hadNone = !this.#records.some(({ footprint }) => footprint);
    [this.#records, this.#shownFor] = [records, now];
    this.#fillFacets();
    this.#draw(hadNone);
  }

  #fillFacets() {
    for (const [name, [any, choicesOf]] of Object.entries(FACETS)) {
      const list = $("facets").elements[name];
      const { value } = list;
      const counts = new Map(value ? [[value, 0]] : []);
      for (const choice of this.#records.flatMap(choicesOf)) counts.set(choice, (counts.get(choice) ?? 0) + 1);
      const choices = [...counts].sort(([a, m], [b, n]) => n - m || compare(a, b));
      list.replaceChildren(new Option(any, ""), ...choices.map(([choice, count]) => new Option(`${choice} (${count})`, choice)));
      list.value = value;
    }
  }

  #listed() {
    const { words, from, until, ...lists } = Object.fromEntries(new FormData($("facets")));
    const listed = this.#records.filter((record) => folded(words).split(/\s+/).every((word) => folded(`${record.title} ${record.sheet}`).includes(word))
      && (!from || record.year >= Number(from)) && (!until || (record.year && record.year <= Number(until)))
      && Object.entries(lists).every(([name, choice]) => !choice || FACETS[name][1](record).includes(choice)));
    const { by, way } = this.#sort;
    return by ? listed.sort((a, b) => !SORTS[by](a) - !SORTS[by](b) || way * compare(SORTS[by](a), SORTS[by](b))) : listed;
  }

  #draw(refit = false) {
    const listed = this.#listed();
    const rows = new Map(listed.slice(0, this.#rows).map((record) => [record, rowOf(record)]));
    $("records").tBodies[0].replaceChildren(...rows.values());
    for (const button of $("records").tHead.querySelectorAll("button")) {
      button.parentNode.ariaSort = button.value === this.#sort.by ? (this.#sort.way > 0 ? "ascending" : "descending") : null;
    }
    $("more-records").hidden = rows.size === listed.length;
    const placed = listed.filter(({ footprint }) => footprint);
    const of = listed.length < this.#records.length ? `${listed.length.toLocaleString("en")} of ` : "";
    $("listed").textContent = `${of}${counted(this.#records.length, "sheet")} · ${placed.length.toLocaleString("en")} on the map`;
    this.footprints.clearLayers();
    // The smaller lie on top, where they can be pointed at.
    const height = ({ bounds }) => bounds[3] - bounds[1];
    for (const record of placed.sort((a, b) => height(b) - height(a))) this.#drawFootprint(record, rows.get(record));
    if (refit) this.#fit();
  }

  #fit() {
    const bounds = this.footprints.getBounds();
    if (bounds.isValid()) this.#map.fitBounds(bounds, { padding: [24, 24], maxZoom: 10, animate: false });
  }

  #drawFootprint(record, row) {
    const color = record.needs.length ? COLOURS.needy : COLOURS.fine;
    const shape = footprintOf(this.#map, record.footprint, { color, weight: 2, fillOpacity: 0.12 }).addTo(this.footprints);
    const light = (on) => {
      shape.setStyle({ color: on ? COLOURS.lit : color, weight: on ? 4 : 2 });
      row?.classList.toggle("lit", on);
    };
    shape.bindTooltip(() => element("bdi", {}, record.title || titleOf(record)), { sticky: true });
    shape.on({ mouseover: () => light(true), mouseout: () => light(false), click: () => location.assign(`sheets/${record.id}/place.html`) });
    if (row) Object.assign(row, { onmouseenter: () => light(true), onmouseleave: () => light(false) });
  }
}

function rowOf(record) {
  const { id, title, year, scale, placed_by: by, error_m: error, needs } = record;
  const pageFor = (need) => (/title/.test(need) ? "place.html#record" : /label|text/.test(need) ? "" : "place.html");
  const link = (page, text) => element(needs.includes("could not be read") ? "span" : "a", { href: `sheets/${id}/${page}` }, text);
  const cell = (...parts) => element("td", {}, ...parts);
  return element("tr", {},
    cell(link("place.html#record", element("bdi", {}, title || titleOf(record))), element("small", {}, title ? titleOf(record) : "")),
    cell(year ?? ""),
    cell(scale ? `1:${scale.toLocaleString("en")}` : ""),
    cell(lettering(record)),
    Object.assign(cell(capital(by), element("small", {}, error ? `±\u00a0${distance(error)}` : "")), { title: by ? `MARC 034: ${record.marc_034}` : "" }),
    Object.assign(cell(...needs.map((need) => link(pageFor(need), capital(need)))), { className: "needs" }));
}
