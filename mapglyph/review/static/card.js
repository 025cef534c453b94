// The label in hand: its picture, the box for its text, and the suggestions.

import { shortcutName } from "./keys.js";
import { percent } from "./labels.js";
import { $, element, get } from "./page.js";

const SOURCES = { sheet: "on this sheet", word: "map term", reader: "other reading" };
const box = $("text");

function about({ place, source }) {
  return place ? [place.kind || "place", place.country].filter(Boolean).join(", ") : SOURCES[source];
}

function factsOf(label) {
  if (!label.text) return "Not read: type what it says";
  return [
    label.review || `${percent(label)} sure`,
    label.raw && label.raw !== label.text && `first read as “\u2068${label.raw}\u2069”`,
    ...label.words.filter((word) => word.estimated).map((word) => `the outline of “\u2068${word.text}\u2069” is a guess`),
    label.place && `linked to \u2068${label.place.name}\u2069 (${about(label)})`,
  ].filter(Boolean).join(" · ");
}

export class Card {
  #label = null;
  choices = [];

  constructor({ onTyping, onChoice, onSplit }) {
    Object.assign(this, { onChoice, onSplit });
    box.oninput = () => {
      this.#keepDraft();
      if (this.#label) onTyping();
    };
  }

  get text() {
    return box.value;
  }

  // The text is left selected, so that typing replaces it. Text typed ahead is carried on instead.
  show(label, typedAhead = "") {
    this.#label = label;
    $("card").hidden = !label;
    if (!label) return;
    const text = typedAhead || (label.draft ?? label.text);
    if (box.value !== text) box.value = text;
    if (!typedAhead) box.select();
    this.#keepDraft();
    Object.assign($("crop"), { src: `api/labels/${label.id}/crop`, hidden: false });
    $("facts").textContent = factsOf(label);
    $("feature").value = label.feature;
    $("anchor").firstChild.textContent = label.anchor ? "Move anchor" : "Set anchor";
    $("unanchor").hidden = !label.anchor;
    this.#showWords(label);
    this.#showChoices([]);
    get(`labels/${label.id}/choices`).then((found) => label === this.#label && this.#showChoices(found), () => {});
  }

  // Until the next label is known, the box only gathers what is typed.
  wait(message, keepTyping) {
    if (!keepTyping || this.#label?.draft === undefined) box.value = "";
    this.#label = null;
    $("card").hidden = false;
    $("crop").hidden = true;
    $("facts").textContent = message;
    $("words").replaceChildren();
    this.#showChoices([]);
  }

  type(text) {
    box.value = text;
    this.#keepDraft();
  }

  dropDraft() {
    this.type(this.#label?.text ?? "");
    box.select();
  }

  focus() {
    box.focus({ preventScroll: true });
  }

  #keepDraft() {
    const changed = this.#label !== null && box.value !== this.#label.text;
    if (this.#label) this.#label.draft = changed ? box.value : undefined;
    box.classList.toggle("draft", changed);
    $("accept").firstChild.textContent = changed ? "Save" : "Accept";
  }

  #showWords({ words }) {
    $("words").dir = getComputedStyle(box).direction;
    $("words").replaceChildren(...(words.length > 1 ? words : []).flatMap((word, at) => {
      const cut = element("button", { title: "Split the phrase here", onclick: () => this.onSplit(at) }, "split");
      return [...(at ? [cut] : []), element("bdi", {}, word.text + (word.runs_on && !word.text.endsWith("-") ? "-" : ""))];
    }));
  }

  #showChoices(choices) {
    this.choices = choices;
    $("choices").replaceChildren(...choices.map((choice, index) => {
      const parts = [element("bdi", {}, choice.text), element("small", {}, about(choice)), element("kbd", {}, shortcutName(index + 1))];
      return element("li", {}, element("button", { onclick: () => this.onChoice(index) }, ...parts));
    }));
  }
}
