// The cards of the sheets, and the line that sums them up.

import { $, ask, counted, element, fillDownloads, get, post, warn } from "./review/page.js";

const isChecked = (sheet) => sheet.state === "read" && sheet.labels > 0 && sheet.checked === sheet.labels;
export const isPending = (sheet) => sheet.state === "waiting" || sheet.state === "reading";
export const titleOf = ({ file, page }) => (page > 1 ? `${file}, page ${page}` : file);

const FILTERS = {
  All: () => true,
  "Being read": isPending,
  "To check": (sheet) => sheet.state === "read" && !isChecked(sheet),
  Checked: isChecked,
  "To place": (sheet) => sheet.state === "read" && !sheet.placed,
  Failed: (sheet) => sheet.state === "failed",
};
const BADGES = {
  placed: { className: "placing placed", textContent: "Georeferenced", title: "Check where it lies on the earth" },
  damaged: { className: "placing wrong", textContent: "Not placed", title: "Its georeference is damaged; see the note" },
  unnamed: { className: "placing", textContent: "Finish placing", title: "Its world file names no coordinate system" },
  unplaced: { className: "placing", textContent: "Place on the earth", title: "It is not placed yet" },
};
const badgeOf = (sheet) => (sheet.placed ? "placed" : sheet.damaged_georeference ? "damaged" : sheet.needs.includes("no coordinate system") ? "unnamed" : "unplaced");
const sum = (sheets, key) => sheets.reduce((total, sheet) => total + sheet[key], 0);

function stateOf(sheet) {
  if (sheet.state === "failed") return `Not read: ${sheet.error}`;
  if (sheet.state === "waiting") return "Waiting to be read";
  if (sheet.state === "reading") return `${sheet.step}…`;
  if (!sheet.labels) return "No text was found";
  return `${counted(sheet.labels, "label")}, ${isChecked(sheet) ? "all" : sheet.checked || "none"} checked`;
}

export class Sheets {
  #cards = new Map();
  #filter = "All";
  #tried = new Set(); // the sheets that have had their chance to place themselves
  #placing = false;
  all = [];

  constructor({ formats, placed_formats: placedFormats }, onChange) {
    Object.assign(this, { formats, placedFormats, onChange });
    $("states").append(...Object.keys(FILTERS).map((value) => {
      const onclick = () => {
        this.#filter = value;
        this.show(this.all);
      };
      return element("button", { value, onclick });
    }));
  }

  show(sheets) {
    this.all = sheets;
    const cards = new Map(sheets.map((sheet) => [sheet.id, this.#cards.get(sheet.id) ?? this.#newCard(sheet)]));
    this.#cards = cards;
    for (const sheet of sheets) cards.get(sheet.id).update(sheet);
    const shown = sheets.filter(FILTERS[this.#filter]).map((sheet) => cards.get(sheet.id).item);
    const before = $("sheets").children;
    if (shown.length !== before.length || shown.some((item, at) => item !== before[at])) $("sheets").replaceChildren(...shown);
    this.#showTotals(sheets);
  }

  #showTotals(sheets) {
    const totals = `${counted(sheets.length, "sheet")} · ${counted(sum(sheets, "labels"), "label")} · ${sum(sheets, "checked").toLocaleString("en")} checked`;
    if ($("totals").textContent !== totals) $("totals").textContent = totals;
    for (const chip of $("states").children) {
      const { length } = sheets.filter(FILTERS[chip.value]);
      Object.assign(chip, { hidden: !length && chip.value !== this.#filter, textContent: `${chip.value} ${length}` });
      chip.setAttribute("aria-pressed", chip.value === this.#filter);
    }
    const untried = sheets.filter((sheet) => sheet.state === "read" && badgeOf(sheet) === "unplaced" && !this.#tried.has(sheet.id));
    if (!this.#placing) Object.assign($("place-all"), { hidden: !untried.length, textContent: `Try to place ${counted(untried.length, "sheet")}`, onclick: () => this.#placeAll(untried) });
    const outdated = sheets.filter((sheet) => sheet.read_otherwise).map((sheet) => sheet.id);
    $("outdated").hidden = !outdated.length;
    $("outdated").firstChild.textContent = `Read with other options or place names than today’s: ${counted(outdated.length, "unchecked sheet")}.`;
    $("outdated").lastChild.onclick = () => this.#change("sheets/read", outdated);
  }

  // A sheet on which somebody has set or dropped points is left as it is.
  async #placeAll(sheets) {
    this.#placing = true;
    let stopped = false;
    $("place-all").onclick = () => (stopped = true);
    for (const [at, sheet] of sheets.entries()) {
      if (stopped) break;
      $("place-all").textContent = `Placing ${at + 1} of ${sheets.length}… Stop`;
      const path = `../sheets/${sheet.id}/api/placing`;
      await get(path).then(({ untouched }) => untouched && post(`${path}/try`)).catch((error) => warn(error.message));
      this.#tried.add(sheet.id);
      await this.onChange();
    }
    this.#placing = false;
    this.show(this.all);
  }

  #change(path, body) {
    return post(path, body).then(this.onChange, (error) => warn(error.message));
  }

  // A card is changed in place, so that its picture and an open menu stay.
  #newCard({ id }) {
    const picture = element("img", { loading: "lazy", alt: "" });
    const badge = element("a", { href: `sheets/${id}/place.html` });
    const [title, state, bar] = [element("strong"), element("small", { className: "state" }), element("progress")];
    const printed = element("small", { className: "printed", dir: "auto" });
    const link = element("a", {}, element("figure", {}, picture), title, printed, state, bar);
    const notes = element("details", { className: "notes" });
    const menu = element("details", { className: "menu" }, element("summary", {}, "More"), element("nav"));
    const item = element("li", {}, link, badge, notes, menu);
    let shown = {};
    menu.ontoggle = () => menu.open && this.#fillMenu(menu, shown);
    const update = (sheet) => {
      if (JSON.stringify(sheet) === JSON.stringify(shown)) return;
      const read = sheet.state === "read";
      item.className = isChecked(sheet) ? "checked" : sheet.state;
      if (read) link.href = `sheets/${id}/`;
      else link.removeAttribute("href");
      if (sheet.preview && sheet.preview !== shown.preview) picture.src = `api/sheets/${id}/thumbnail?of=${sheet.preview}`;
      picture.hidden = !sheet.preview;
      Object.assign(badge, BADGES[badgeOf(sheet)], { hidden: !read });
      title.textContent = title.title = titleOf(sheet);
      printed.textContent = printed.title = [sheet.title, sheet.year].filter(Boolean).join(", ");
      state.textContent = stateOf(sheet);
      bar.hidden = !read && sheet.state !== "reading";
      bar.value = read ? sheet.checked / (sheet.labels || 1) : sheet.progress;
      notes.hidden = !sheet.notes.length;
      notes.replaceChildren(element("summary", {}, counted(sheet.notes.length, "note")), ...sheet.notes.map((note) => element("p", {}, note)));
      shown = sheet;
    };
    return { item, update };
  }

  #fillMenu(menu, sheet) {
    const action = (text, work) => element("a", {
      href: "#",
      onclick: (event) => {
        event.preventDefault();
        menu.open = false;
        work();
      },
    }, text);
    const read = sheet.state === "read";
    const list = menu.querySelector("nav");
    fillDownloads(menu, read ? [...this.formats, ...(sheet.placed ? this.placedFormats : [])] : [], (kind) => `sheets/${sheet.id}/export/${kind}`);
    if (read) {
      list.prepend(element("small", { className: "heading" }, "Download as"));
      list.append(element("hr"));
    }
    if (!isPending(sheet) && !sheet.checked) list.append(action("Read again", () => this.#change("sheets/read", [sheet.id])));
    list.append(action("Remove…", async () => {
      const text = `${sheet.file} is moved to the folder readings/removed, with the readings and corrections of all its pages. It can be restored from the foot of this page.`;
      if (await ask("Remove this scan from the workspace?", text, "Keep it", "Remove it")) await this.#change(`sheets/${sheet.id}/remove`);
    }));
    list.style.right = `${Math.min(menu.getBoundingClientRect().right - list.offsetWidth - 8, 0)}px`; // within the window
    list.scrollIntoView({ block: "nearest" });
  }
}
