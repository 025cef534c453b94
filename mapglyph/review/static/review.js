// The review page: what each key, button and click does.

import { Card } from "./card.js";
import { shortcutName, shortcutOf, typesText } from "./keys.js";
import { Labels, boundsOf, nearest } from "./labels.js";
import { $, ask, counted, element, fillDownloads, get, named, post, tell, warn } from "./page.js";
import { Queue, needsChecking } from "./queue.js";
import { Viewer, openSheet } from "./viewer.js";
import { linkToWorkspace } from "./workspace_links.js";

const HINTS = {
  draw: "Drag along the middle of the label. Esc cancels.",
  join: "Click the label that comes next. Esc cancels.",
  anchor: "Click the symbol that the label belongs to. Esc cancels.",
  reshape: "Drag a corner or an end. Each move is saved. Esc ends.",
};
const labels = new Labels();
const queue = new Queue(labels, {
  onPick: (label) => act(() => select(label)),
  onFilter: () => act(() => select(queue.listed()[0])),
});
const card = new Card({
  onTyping: () => queue.show(current),
  onChoice: (index) => act(() => choose(index)),
  onSplit: (at) => act(() => editInPlace(`labels/${current.id}/split/${at}`)),
});
let viewer;
let current = null;
let mode = null; // a key of HINTS
let tabbed = false; // whether the focus was put where it is with Tab
let held = null; // while the next label is not known: what has been typed and pressed since

function showProgress() {
  const counting = [...labels.values()].filter(needsChecking);
  const checked = counting.filter((label) => label.review).length;
  const [left, unread] = [counting.length - checked, labels.size - counting.length];
  Object.assign($("progress"), { max: counting.length || 1, value: checked });
  $("count").textContent = `${checked} of ${counting.length} checked`;
  $("undo").title = labels.lastOwnEdit ? `Undo: ${labels.lastOwnEdit.edit}` : "";
  $("finished").querySelector("h2").textContent = left ? "Nothing more in this list"
    : checked ? "Every label has been checked" : "No labels were read";
  $("finished").querySelector("p").textContent = left ? `Other filters hold ${counted(left, "label")} to check.`
    : `${unread ? `Under “Unread”, ${counted(unread, "run")} of text could not be read. ` : ""}`
      + "Add any label that was missed, then download the sheet.";
}

function select(label, { move = true, typedAhead = "" } = {}) {
  current = label ?? null;
  if (mode !== "draw" && (move || !current)) setMode(null);
  viewer?.select(current, move);
  card.show(current, typedAhead);
  $("finished").hidden = current !== null;
  queue.show(current);
  showProgress();
  if (document.activeElement !== $("search")) card.focus();
}

function refresh() {
  viewer?.refresh();
  queue.show(current);
  showProgress();
}

// A fast typist is ahead of the page. What comes early waits for the label that it is meant for.
function act(action) {
  if (!held) return action();
  held.push({ typed: card.text, action });
  return card.type("");
}

async function goToResultOf(work, { message = "", move = true, keepTyping = false } = {}) {
  held = [];
  card.wait(message, keepTyping);
  $("finished").hidden = true;
  card.focus();
  let failed = false;
  const label = await labels.inTurn(work).catch(async (error) => {
    failed = true;
    await recover(error.message);
    return stillThere(current);
  });
  const early = [...held, { typed: card.text }];
  held = null;
  viewer?.refresh();
  if (failed || !label) {
    select(label, { move: false });
    const lost = early.map(({ typed }) => typed).filter((typed) => typed && typed !== label?.draft);
    if (lost.length) warn(`Not saved: “${lost.join("”, “")}”`);
    return;
  }
  select(label, { move, typedAhead: early[0].typed });
  for (const [index, { typed, action }] of early.entries()) {
    if (index && typed) card.type(typed);
    if (action) act(action);
  }
}

async function recover(message) {
  warn(message);
  await labels.catchUp().catch(() => {});
}

// The label itself, or what has taken its place.
function stillThere(label) {
  return label && (labels.get(label.id) ?? nearest(labels.values(), boundsOf(label).getCenter()));
}

function inWords({ edit, withdrawn, entered }) {
  const names = withdrawn.length && entered.length ? "renamed in" : withdrawn.length ? "taken out of" : entered.length && "put in";
  return names ? `${edit}, and ${names} the gazetteer` : edit;
}

async function edit(path, body) {
  const change = await labels.edit(path, body);
  tell(`${inWords(change)}. Saved.`);
  return change;
}

function editInPlace(path, body, options = {}) {
  return goToResultOf(async () => (await edit(path, body)).added[0], { move: false, ...options });
}

// The page goes on at once, and the edit follows. If that fails, the text comes back as a draft.
function editAndGoOn(send, text) {
  const label = current;
  const list = queue.listed();
  const next = list[list.indexOf(label) + 1] ?? list.find((other) => other !== label);
  Object.assign(label, { saving: true, draft: undefined });
  const work = () => send(label).catch((error) => {
    Object.assign(label, { saving: false, draft: text === label.text ? undefined : text });
    throw new Error(`Not saved, “${text ?? label.text}”: ${error.message}`);
  });
  if (!next) {
    return goToResultOf(async () => {
      const [changed] = (await work()).added;
      return queue.searching ? changed : queue.listed()[0];
    });
  }
  select(next);
  return labels.inTurn(() => work().catch((error) => recover(error.message))).then(refresh);
}

function save(text, { place = null, remember = false } = {}) {
  if (!current) return null;
  if (!text.trim()) return current.text ? tell("Type the text, or delete the label.") : step(1);
  return editAndGoOn(async (label) => {
    const change = await edit(`labels/${label.id}/text`, { text, place });
    if (remember) {
      await post(`labels/${change.added[0].id}/gazetteer`).then(
        ({ name }) => tell(`Added “${name}” to the gazetteer.`),
        (error) => warn(`Not added to the gazetteer: ${error.message}`),
      );
    }
    return change;
  }, text);
}

function choose(index) {
  const choice = current && card.choices[index];
  if (choice) save(choice.text, { place: choice.place });
}

function acceptListed() {
  const ids = queue.acceptable().map((label) => label.id);
  if (ids.length) goToResultOf(() => edit("labels/accept", ids).then(() => queue.listed()[0]));
}

function deleteListed() {
  const doomed = queue.untouched();
  if (!doomed.length) return;
  goToResultOf(async () => {
    const text = `${named(doomed.map((label) => (label.text ? `“${label.text}”` : "unread")), 12)}. One Undo brings them back.`;
    if (!(await ask(`Delete ${counted(doomed.length, "listed label")}?`, text, "Keep them", "Delete them"))) return current;
    await edit("labels/delete", doomed.map((label) => label.id));
    return queue.listed()[0];
  });
}

// This window's own edits are undone at once. Any other is named first.
function undo() {
  const { failures } = labels;
  goToResultOf(async () => {
    if (labels.failures !== failures) throw new Error("Nothing was undone, since the edit before it was not saved");
    const last = labels.lastOwnEdit ?? (await get("edits/last"));
    if (!last) tell("There is nothing to undo.");
    const title = "Undo an edit from earlier, or from another window?";
    const plain = last === labels.lastOwnEdit && !last?.askFirst;
    if (!last || !(plain || (await ask(title, `${last.edit}.`, "Keep it", "Undo it")))) return current;
    const change = await labels.undo(last);
    tell(`Undone: ${inWords(change)}.`);
    return (change.added.length === 1 && change.added[0]) || queue.listed().find((label) => change.added.includes(label))
      || (change.added[0] ?? queue.listed()[0]);
  });
}

function setMode(wanted) {
  mode = wanted === mode ? null : wanted;
  for (const name of Object.keys(HINTS)) $(name).setAttribute("aria-pressed", mode === name);
  Object.assign($("hint"), { hidden: !mode, textContent: HINTS[mode] ?? "" });
  viewer?.setMode(mode);
}

function setAnchor(point) {
  setMode(null);
  if (current) editInPlace(`labels/${current.id}/anchor`, { point }, { keepTyping: true });
}

function step(by) {
  const list = queue.listed();
  if (list.length) select(list.at((list.indexOf(current) + by) % list.length));
}

function cancel() {
  if (mode) return setMode(null);
  card.dropDraft();
  return queue.show(current);
}

const BUTTONS = {
  accept: () => save(card.text),
  "accept-all": acceptListed,
  "delete-all": deleteListed,
  delete: () => current && editAndGoOn((label) => edit(`labels/${label.id}/delete`)),
  remember: () => save(card.text, { remember: true }),
  undo,
  draw: () => setMode("draw"),
  join: () => current && setMode("join"),
  reshape: () => current && setMode("reshape"),
  anchor: () => current && setMode("anchor"),
  unanchor: () => setAnchor(null),
  hide: () => $("hide").setAttribute("aria-pressed", $("map").classList.toggle("bare")),
};
const PLAIN_KEYS = { Enter: BUTTONS.accept, Escape: cancel, ArrowDown: () => step(1), ArrowUp: () => step(-1) };
const SHORTCUTS = Object.fromEntries([1, 2, 3, 4, 5, 6].map((number) => [number, () => choose(number - 1)]));
const SHEET_SHORTCUTS = ["U", "N", "H"]; // the rest act on the label in hand

function onSearchKey(event) {
  if (!["Enter", "ArrowDown", "Escape"].includes(event.key)) return;
  event.preventDefault();
  if (event.key === "Escape") {
    $("search").value = "";
    $("search").dispatchEvent(new Event("input"));
  }
  act(() => goToResultOf(async () => {
    await queue.searched;
    if (event.key === "Escape") return current ?? queue.listed()[0];
    if (!queue.listed().length) throw new Error(`No listed label holds “${$("search").value}”`);
    return queue.listed()[0];
  }));
}

// While a search is typed, the label in hand may be one that the list no longer shows.
async function ifListed(action) {
  const label = current;
  await queue.searched;
  if (label === current && queue.listed().includes(label)) act(action);
  else tell("Press Enter to go to a label that was found.");
}

function onKey(event) {
  // Safari ends an input method's composition before it reports the Enter that did so.
  const composing = event.isComposing || (event.keyCode === 229 && event.key === "Enter");
  if (composing || $("question").open) return;
  const { key, target } = event;
  const shortcut = shortcutOf(event);
  const searching = target === $("search") && !(key === "Enter" && !target.value);
  // A control takes Enter only from someone who came to it by keyboard. A list keeps its arrows.
  const onControl = target.matches("button, a, summary, select");
  const controlsKey = onControl && (key === "Enter" ? tabbed && !target.matches("select") : key !== "Escape" && (tabbed || target.matches("select")));
  if (key === "Tab") {
    tabbed = true;
  } else if (shortcut === "S") {
    event.preventDefault();
    $("search").focus();
    $("search").select();
  } else if (searching && !(event.altKey && shortcut)) {
    onSearchKey(event);
  } else if (SHORTCUTS[shortcut] || (PLAIN_KEYS[key] && !controlsKey)) {
    event.preventDefault();
    if (event.repeat && !key.startsWith("Arrow")) return;
    const dropsTyping = shortcut === "U" && !held && current?.draft !== undefined;
    const action = dropsTyping ? cancel : SHORTCUTS[shortcut] ?? PLAIN_KEYS[key];
    if (searching && !SHEET_SHORTCUTS.includes(shortcut)) return void ifListed(action);
    if (key === "Enter") {
      $("export").open = false;
      card.focus();
    }
    act(action);
  } else if (typesText(event) && !(onControl && key === " ")) {
    card.focus();
  }
}

const VIEWER_EVENTS = {
  onPick: (label, shift) => act(() => {
    if (label.saving || !labels.has(label.id)) return;
    if (!(shift || mode === "join") || !current || label === current) return select(label, { move: false });
    setMode(null);
    return editInPlace(`labels/${current.id}/join/${label.id}`);
  }),
  onLine: (points) => act(() => {
    setMode(null);
    editInPlace("lines", points, { message: "Reading…" });
  }),
  onAnchor: (point) => act(() => setAnchor(point)),
  onOutline: (word, outline) => act(() => editInPlace(`labels/${current.id}/outline/${word}`, outline, { keepTyping: true })),
};

async function catchUp() {
  if (!viewer || labels.waiting || !(await labels.inTurn(() => labels.catchUp()).catch(() => false))) return;
  refresh();
  if (current && !held && !labels.has(current.id)) select(stillThere(current), { move: false, typedAhead: current.draft });
}

function listen() {
  for (const [id, action] of Object.entries(BUTTONS)) {
    $(id).onclick = () => act(action);
    const { key } = $(id).dataset;
    if (key) {
      SHORTCUTS[key] = action;
      $(id).append(" ", element("kbd", {}, shortcutName(key)));
    }
  }
  $("feature").onchange = ({ target: { value: feature } }) => act(() => current && editInPlace(`labels/${current.id}/feature`, { feature }, { keepTyping: true }));
  $("form").onsubmit = (event) => event.preventDefault();
  document.addEventListener("keydown", onKey);
  document.addEventListener("pointerdown", () => (tabbed = false));
  // After a click, typing goes on in the box.
  document.addEventListener("click", (event) => {
    if (!event.detail || event.target.closest("input, select, dialog, .menu") || !getSelection().isCollapsed) return;
    document.activeElement.blur();
    card.focus();
  });
  window.addEventListener("focus", catchUp);
  window.addEventListener("beforeunload", (event) => viewer && labels.unsaved && event.preventDefault());
}

const allSaved = () => labels.inTurn(() => {});

// Edits on their way belong in the file, and text that was typed is not left out unasked.
async function readyToDownload() {
  await allSaved();
  const drafted = labels.drafted.filter((label) => label.draft.trim());
  if (!drafted.length) return true;
  const [without, saving] = ["Download without", "Save and download"];
  const text = `${named(drafted.map((label) => `“${label.draft}”`))}: typed, but not saved with Enter.`;
  const answer = await ask(`Save the text of ${counted(drafted.length, "label")} first?`, text, "Cancel", without, saving);
  if (answer !== saving) return answer === without;
  const { failures } = labels;
  await goToResultOf(async () => {
    for (const label of drafted) {
      const [saved] = (await edit(`labels/${label.id}/text`, { text: label.draft })).added;
      saved.draft = undefined;
    }
    return stillThere(current);
  }, { move: false });
  return labels.failures === failures;
}

async function start() {
  const sheet = await openSheet();
  $("feature").append(...sheet.features.map((name) => new Option(name[0].toUpperCase() + name.slice(1), name)));
  $("to-placing").classList.toggle("placed", sheet.placed);
  labels.apply({ removed: [], added: sheet.labels });
  viewer = new Viewer($("map"), sheet, labels, VIEWER_EVENTS);
  fillDownloads($("export"), [...sheet.formats, ...(sheet.placed ? sheet.placed_formats : [])], (kind) => `export/${kind}`, readyToDownload);
  const spot = /^#at=([-\d.]+),([-\d.]+)$/.exec(location.hash);
  return spot ? nearest(labels.values(), L.point(Number(spot[1]), Number(spot[2]))) : queue.listed()[0];
}

listen();
linkToWorkspace(allSaved);
goToResultOf(start);
