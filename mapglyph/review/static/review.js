// The queue, the card and the keys. Text from the map only ever goes in through textContent.

import { Viewer, standing } from "./viewer.js";

const LISTED = 150;
const $ = (id) => document.getElementById(id);
const labels = new Map();
let viewer;
let current = null;
let choices = Promise.resolve([]);
let mode = null; // "draw", "join" or null
let pending = Promise.resolve();

async function api(path, post = false, body = undefined) {
  const options = post ? { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) } : {};
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("Not saved: mapglyph review is no longer running");
  });
  const content = await response.json();
  if (!response.ok) throw new Error(typeof content.detail === "string" ? content.detail : "That could not be done");
  return content;
}

function tell(message, failed = false) {
  $("status").textContent = message;
  $("status").classList.toggle("error", failed);
}

// Actions run one at a time, so that a fast typist's keys each meet the right label.
function act(action) {
  pending = pending.then(action).catch((error) => tell(error.message, true));
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function row(parts, onClick) {
  const button = element("button", "");
  button.append(...parts);
  button.onclick = () => act(onClick);
  const item = element("li", "");
  item.append(button);
  return item;
}

const plain = (text) => text.normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();

function listed() {
  const query = plain($("search").value);
  const wanted = (label) => (query ? (label.key ??= plain(`${label.text} ${label.raw}`)).includes(query) : !label.review);
  return [...labels.values()].filter(wanted).sort((a, b) => a.confidence - b.confidence || a.id - b.id);
}

function showList() {
  const list = listed();
  const checked = [...labels.values()].filter((label) => label.review).length;
  Object.assign($("progress"), { max: labels.size || 1, value: checked });
  $("count").textContent = `${checked} of ${labels.size} checked`;
  $("finished").hidden = checked < labels.size;
  $("list-title").textContent = plain($("search").value) ? `${list.length} found` : `${list.length} to check, most doubtful first`;
  const first = Math.max(list.indexOf(current) - LISTED / 2, 0);
  $("list").replaceChildren(...list.slice(first, first + LISTED).map((label) => {
    const mark = element("small", label.review || `${Math.round(label.confidence * 100)}%`, standing(label));
    const item = row([element("span", label.text || "(not read)"), mark], () => select(label));
    item.firstChild.setAttribute("aria-current", label === current);
    return item;
  }));
  $("list").querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest" });
}

function select(label, move = true) {
  current = label ?? null;
  viewer.select(current, move);
  $("card").hidden = !current;
  showList();
  if (!current) return;
  $("crop").src = `api/labels/${label.id}/crop`;
  $("text").value = label.text;
  const state = label.review || `${Math.round(label.confidence * 100)}% sure`;
  $("facts").textContent = label.raw && label.raw !== label.text ? `${state} · first read as “${label.raw}”` : state;
  $("words").replaceChildren(...(label.words.length > 1 ? label.words : []).flatMap((word, at) => {
    const cut = Object.assign(element("button", "split"), { title: "Split the phrase here" });
    cut.onclick = () => act(() => edit(`labels/${label.id}/split/${at}`, undefined, "Split"));
    return at ? [cut, element("span", word.text)] : [element("span", word.text)];
  }));
  $("choices").replaceChildren();
  choices = api(`labels/${label.id}/choices`).catch(() => []);
  choices.then((found) => label === current && $("choices").replaceChildren(...found.map((choice, index) => {
    const about = choice.place ? [choice.place.kind || "place", choice.place.country].filter(Boolean).join(", ") : "other reading";
    return row([element("kbd", index + 1), element("span", choice.text), element("small", about)], () => pick(index));
  })));
}

async function edit(path, body, message, { onward = false, move = onward } = {}) {
  const before = listed();
  const next = before[before.indexOf(current) + 1];
  const change = await api(path, true, body);
  for (const id of change.removed) labels.delete(id);
  for (const label of change.added) labels.set(label.id, label);
  viewer.refresh();
  tell(`${message}. Saved.`);
  const following = (labels.has(next?.id) ? next : null) ?? listed()[0];
  select(onward ? following : change.added[0] ?? following, move);
}

function confirm(text, place = null) {
  if (!current) return null;
  $("text").blur();
  const message = `${text === current.text ? "Accepted" : "Corrected to"} “${text}”`;
  return edit(`labels/${current.id}/text`, { text, place }, message, { onward: true });
}

async function pick(index) {
  const choice = current && (await choices)[index];
  if (choice) await confirm(choice.text, choice.place);
}

async function remember() {
  if (!current) return;
  if (!current.review || $("text").value !== current.text) await edit(`labels/${current.id}/text`, { text: $("text").value }, "Accepted");
  tell(`Added “${(await api(`labels/${current.id}/gazetteer`, true)).name}” to the gazetteer.`);
}

function setMode(wanted) {
  mode = wanted === mode ? null : wanted;
  for (const name of ["draw", "join"]) $(name).setAttribute("aria-pressed", mode === name);
  $("map").classList.toggle("picking", mode !== null);
  viewer.setDrawing(mode === "draw");
  tell({ draw: "Drag along the middle of the label.", join: "Click the label that comes next." }[mode] ?? "");
}

function step(by) {
  const list = listed();
  if (list.length) select(list.at((list.indexOf(current) + by) % list.length));
}

function focusOn(id) {
  $(id).focus();
  $(id).select();
}

const ACTIONS = {
  accept: () => confirm($("text").value),
  retype: () => focusOn("text"),
  delete: () => current && edit(`labels/${current.id}/delete`, undefined, `Deleted “${current.text}”`, { onward: true }),
  undo: () => edit("undo", undefined, "Undone", { move: true }),
  draw: () => setMode("draw"),
  join: () => current && setMode("join"),
  remember,
};
const KEYS = {
  enter: ACTIONS.accept, e: ACTIONS.retype, x: ACTIONS.delete, delete: ACTIONS.delete, u: ACTIONS.undo,
  d: ACTIONS.draw, j: ACTIONS.join, g: remember, escape: () => setMode(null),
  arrowdown: () => step(1), arrowup: () => step(-1), "/": () => focusOn("search"),
  h: () => $("map").classList.toggle("bare"),
  ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((number) => [number, () => pick(number - 1)])),
};

function onKey(event) {
  const key = event.key.toLowerCase();
  if (event.isComposing) return;
  if (event.target.matches("input")) {
    if (key === "escape" && current) $("text").value = current.text;
    const leavesSearch = event.target === $("search") && ["enter", "arrowdown"].includes(key);
    if (key === "escape" || leavesSearch) event.target.blur();
    if (leavesSearch) act(() => select(listed()[0] ?? current));
    return;
  }
  const held = event.ctrlKey || event.metaKey;
  const action = held ? key === "z" && ACTIONS.undo : !event.altKey && KEYS[key];
  if (!action || (key === "enter" && event.target.matches("button, a, summary"))) return;
  event.preventDefault();
  act(action);
}

function onPick(label, shift) {
  const joining = (shift || mode === "join") && current && label !== current;
  if (joining) setMode(null);
  act(() => (joining ? edit(`labels/${current.id}/join/${label.id}`, undefined, "Joined") : select(label, false)));
}

function onLine(points) {
  setMode(null);
  tell("Reading…");
  act(async () => {
    await edit("lines", points, "Added a label");
    focusOn("text");
  });
}

act(async () => {
  const sheet = await api("sheet");
  document.title = `${sheet.image} – mapglyph review`;
  $("title").textContent = sheet.image;
  for (const label of sheet.labels) labels.set(label.id, label);
  viewer = new Viewer($("map"), sheet, labels, { onPick, onLine });
  for (const [id, action] of Object.entries(ACTIONS)) $(id).onclick = () => act(action);
  $("form").onsubmit = (event) => {
    event.preventDefault();
    act(ACTIONS.accept);
  };
  $("search").oninput = showList;
  $("export").querySelector("nav").addEventListener("click", () => ($("export").open = false));
  document.addEventListener("keydown", onKey);
  // After a click, Enter should accept the label and not press the same button again.
  document.addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
  select(listed()[0], false);
});
