// The sheet's title, year and scale. Each is saved when its box is left, or with Enter.

import { $, get, post, tell, warn } from "./page.js";

const figures = (text) => Number(text.replace(/^\s*1\s*[:/]/, "").replace(/\D/g, "")) || null;
const TO_VALUE = { title: (text) => text, year: figures, scale: figures };
const TO_TEXT = { title: (title) => title, year: (year) => year ?? "", scale: (scale) => (scale ? `1:${scale.toLocaleString("en")}` : "") };

export async function editRecord(inTurn) {
  const boxes = $("record").elements;
  for (const [name, value] of Object.entries(await get("imprint"))) boxes[name].value = TO_TEXT[name](value);
  $("record").onsubmit = (event) => event.preventDefault();
  $("record").onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    event.target.blur();
  };
  $("record").onchange = ({ target: box }) => {
    const { name, value: typed } = box;
    if (!box.reportValidity()) return;
    inTurn(async () => {
      const saved = await post("imprint", { [name]: TO_VALUE[name](typed) });
      if (box.value === typed && box !== document.activeElement) box.value = TO_TEXT[name](saved[name]);
      tell(`Corrected the ${name}. Saved.`);
    }).catch((error) => warn(`The ${name} was not saved: ${error.message}`));
  };
}
