// The sheet's labels as the server last told them, and the changes that are on their way to it.

import { passOnDrafts } from "./drafts.js";
import { Turns, get, post } from "./page.js";

const DOUBTFUL_BELOW = 0.8;

export function standing(label) {
  return label.review ? "checked" : label.confidence < DOUBTFUL_BELOW ? "doubtful" : "sure";
}

// Rounded down, so that what a filter calls "under 80%" never shows as 80%.
export const percent = (label) => `${Math.floor(label.confidence * 100 + 1e-6)}%`;

export const boundsOf = (label) => (label.bounds ??= L.bounds(label.words.flatMap((word) => word.outline)));

// Beside what the server sends, a label may have `draft`, text that was typed and not yet saved,
// and `saving`, while a change to it is on its way.
export class Labels extends Map {
  #turns = new Turns();
  #history = []; // this window's own edits
  failures = 0; // of edits and undos

  inTurn(work) {
    return this.#turns.take(work);
  }

  get waiting() {
    return this.#turns.waiting;
  }

  async edit(path, body) {
    const change = await this.#send(path, body);
    this.#history.push(change);
    return change;
  }

  get lastOwnEdit() {
    return this.#history.at(-1);
  }

  // An edit that could not be undone stays next in line, unless another window has overtaken it.
  async undo(edit) {
    const own = edit === this.lastOwnEdit;
    const change = await this.#send("undo", { removed: edit.removed, added: edit.added.map((label) => label.id) }).catch((error) => {
      if (own && error.conflict) {
        this.#history.pop();
        if (this.lastOwnEdit) this.lastOwnEdit.askFirst = true;
      }
      throw error;
    });
    if (own) this.#history.pop();
    return change;
  }

  async #send(path, body) {
    return this.apply(await post(path, body).catch((error) => {
      this.failures += 1;
      throw error;
    }));
  }

  apply(change) {
    const gone = change.removed.map((id) => this.get(id)).filter(Boolean);
    for (const id of change.removed) this.delete(id);
    for (const label of change.added) this.set(label.id, label);
    passOnDrafts(gone, change.added, (label) => {
      const heir = nearest(change.added, boundsOf(label).getCenter());
      return heir && boundsOf(heir).intersects(boundsOf(label)) ? [heir] : [];
    });
    return change;
  }

  // Take in what other windows have done. Returns whether there was anything.
  async catchUp() {
    const ids = new Set(await get("ids"));
    const removed = [...this.keys()].filter((id) => !ids.has(id));
    if (!removed.length && ids.size === this.size) return false;
    this.apply({ removed, added: (await get("sheet")).labels.filter((label) => !this.has(label.id)) });
    return true;
  }

  get drafted() {
    return [...this.values()].filter((label) => label.draft !== undefined);
  }

  get unsaved() {
    return this.waiting > 0 || this.drafted.length > 0;
  }
}

export function nearest(labels, point) {
  const distance = (label) => boundsOf(label).getCenter().distanceTo(point);
  return [...labels].reduce((best, label) => (best && distance(best) <= distance(label) ? best : label), undefined);
}
