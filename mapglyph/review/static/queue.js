// The list of labels, with its filters and its search.

import { boundsOf, percent, standing } from "./labels.js";
import { $, counted, element, get } from "./page.js";

const PAGE = 60; // rows, each of which asks for a picture
const KINDS = { name: "Names", number: "Numbers", coordinate: "Coordinates", unread: "Unread" };
const ORDER = Object.keys(KINDS);

// Text that could not be read is mostly not text, so it waits under its own filter.
export const needsChecking = (label) => label.kind !== "unread";

const inOrder = (a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind) || a.confidence - b.confidence
  || boundsOf(a).min.y - boundsOf(b).min.y || boundsOf(a).min.x - boundsOf(b).min.x;

export class Queue {
  #kind = "all";
  #query = []; // keys, any of which a label may hold
  #rows = new WeakMap();
  #shown = PAGE;
  #current = null;
  searched = Promise.resolve();

  constructor(labels, { onPick, onFilter }) {
    Object.assign(this, { labels, onPick });
    const refilter = () => {
      this.#shown = PAGE;
      onFilter();
    };
    $("state").onchange = $("confidence").onchange = refilter;
    this.chips = Object.entries({ all: "All", ...KINDS, scrap: "Scraps" }).map(([value, title]) => {
      const onclick = () => {
        this.#kind = value;
        refilter();
      };
      const about = value === "scrap" ? "Labels of one or two characters, as symbols and hatching are misread" : "";
      return element("button", { value, onclick, title: about }, title, element("small"));
    });
    $("kinds").append(...this.chips);
    $("search").oninput = () => (this.searched = this.#search($("search").value).catch(() => {}));
  }

  // The server folds the query as it folds names: case, accents, and variants such as ك and ک.
  async #search(text) {
    const keys = text ? await get(`keys?text=${encodeURIComponent(text)}`) : [];
    if (text !== $("search").value) return;
    this.#query = keys;
    this.#shown = PAGE;
    $("state").disabled = $("confidence").disabled = this.searching;
    this.show(this.#current);
  }

  get searching() {
    return this.#query.length > 0;
  }

  #ofAnyKind() {
    const all = [...this.labels.values()].filter((label) => !label.saving);
    if (this.searching) return all.filter((label) => this.#query.some((key) => label.key.includes(key)));
    const [least, below] = $("confidence").value.split(" ").map(Number);
    const state = $("state").value;
    return all.filter((label) => label.confidence >= least && label.confidence < below
      && (state === "any" || (state === "checked") === Boolean(label.review)));
  }

  listed(labels = this.#ofAnyKind()) {
    return labels.filter(ofKind(this.#kind)).sort(inOrder);
  }

  // What the buttons under the list act on. They pass over whatever a person has checked or typed.
  untouched(list = this.listed()) {
    return list.filter((label) => !label.review && label.draft === undefined);
  }

  acceptable(list = this.listed()) {
    return this.untouched(list).filter((label) => label.text);
  }

  show(current) {
    const moved = current !== this.#current;
    this.#current = current;
    const ofAnyKind = this.#ofAnyKind();
    const list = this.listed(ofAnyKind);
    this.#showChips(ofAnyKind);
    const first = Math.max(list.indexOf(current) - PAGE / 2, 0);
    const rows = list.slice(first, first + this.#shown).map((label) => this.#row(label));
    if (first) rows.unshift(this.#link("Back to the first", () => this.onPick(list[0])));
    if (first + this.#shown < list.length) {
      rows.push(this.#link("Show more", () => {
        this.#shown += PAGE;
        this.show(current);
      }));
    }
    $("list").replaceChildren(...rows);
    if (moved) this.#rows.get(current)?.scrollIntoView({ block: "nearest" });
    $("list-title").textContent = this.searching ? `${list.length} found` : list.length ? "" : "None";
    const [acceptable, deletable] = [this.acceptable(list).length, this.untouched(list).length];
    Object.assign($("accept-all"), { hidden: !acceptable, textContent: `Accept ${counted(acceptable, "label")}` });
    Object.assign($("delete-all"), { hidden: !deletable, textContent: `Delete ${deletable.toLocaleString("en")}…` });
  }

  #showChips(ofAnyKind) {
    const all = [...this.labels.values()];
    for (const chip of this.chips) {
      chip.hidden = !["all", this.#kind].includes(chip.value) && !all.some(ofKind(chip.value));
      chip.lastChild.textContent = ofAnyKind.filter(ofKind(chip.value)).length;
      chip.setAttribute("aria-pressed", chip.value === this.#kind);
    }
  }

  #link(text, onclick) {
    return element("li", {}, element("button", { className: "more", onclick }, text));
  }

  // Rows are kept, so that their pictures are fetched once.
  #row(label) {
    if (!this.#rows.has(label)) {
      const picture = element("img", { loading: "lazy", alt: "", src: `api/labels/${label.id}/crop` });
      const button = element("button", { tabIndex: -1, onclick: () => this.onPick(label) }, picture, element("bdi"), element("small"));
      this.#rows.set(label, element("li", {}, button));
    }
    const row = this.#rows.get(label);
    const [, text, mark] = row.firstChild.children;
    const drafted = label.draft !== undefined;
    text.textContent = label.draft ?? label.text;
    mark.textContent = drafted ? "not saved" : label.review || (label.text ? percent(label) : "not read");
    mark.className = drafted ? "draft" : standing(label);
    row.firstChild.setAttribute("aria-current", label === this.#current);
    return row;
  }
}

const ofKind = (kind) => ({ all: needsChecking, scrap: (label) => label.scrap })[kind] ?? ((label) => label.kind === kind);
