// The page that places a sheet on the earth.

import { CheckView } from "./check_view.js";
import { Chooser, systemPicker } from "./chooser.js";
import { distance, position } from "./earth_map.js";
import { shortcutOf } from "./keys.js";
import { labelAt } from "./outlines.js";
import { $, Turns, counted, element, fillDownloads, get, post, tell, warn } from "./page.js";
import { editRecord } from "./record.js";
import { openSheet, sheetMap, toLatLng, toPixel } from "./viewer.js";
import { linkToWorkspace } from "./workspace_links.js";

const BY_HAND = "points set by hand";
const FEW_POINTS = 10; // more would hide the sheet, so they are drawn as dots until it is zoomed
const FAR_APART = 0.15; // of the diagonal: nearer names are listed last, as they would give a poor fit
const CLOSE_ZOOM = 0; // one screen pixel to a sheet pixel

const turns = new Turns();
const inTurn = (work) => turns.take(work);
linkToWorkspace(() => inTurn(() => {}), "place.html");
const sheet = await openSheet().catch((error) => {
  warn(error.message);
  return new Promise(() => {});
});
const nameLabels = sheet.labels.filter((label) => label.kind === "name");
const map = sheetMap($("map"), sheet);
map.doubleClickZoom.disable();
const [markers, proposed, outlines] = [0, 1, 2].map(() => L.layerGroup().addTo(map));
const checkView = new CheckView(map);
const chooser = new Chooser({ onChoice: choose, onHover: (place) => checkView.preview(place) });
let state = null; // as the server last told it
let opening = true; // while nothing can be lost
let names = [];
let reasons = []; // why the sheet could not be placed by itself
let zoomedIn = false; // by the page, which then also zooms out again
let pending = null; // the marker of the point that is being chosen

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const titleOf = (point) => point.name || (point.east === null ? "Off the globe" : position(point.east, point.north, 4));
const textOf = (point) => point.name || (point.east === null ? "" : `${point.north.toFixed(6)}, ${point.east.toFixed(6)}`);
const isSame = (a, b) => a.x === b.x && a.y === b.y;
const row = (onclick, ...parts) => element("li", {}, element("button", { onclick }, ...parts));

function ring({ x, y }, { kind = "", number = "", draggable = false }) {
  const html = number ? element("span", { className: "point" }, number) : "";
  return L.marker(toLatLng([x, y]), { icon: L.divIcon({ className: `target ${kind}`, iconSize: [22, 22], html }), draggable, keyboard: false, zIndexOffset: 500 });
}

function spotOf(latlng) {
  const [x, y] = toPixel(latlng).map((value) => Math.round(value * 10) / 10);
  return { x, y };
}

// `body` is asked for when the turn comes, so that quick changes build on each other.
function change(path, body, done) {
  closeChooser();
  return inTurn(async () => {
    tell(path === "try" ? "" : "Saving…");
    try {
      state = await post(`placing/${path}`, body?.());
      reasons = state.reasons ?? [];
      tell(reasons.length ? "" : `${done}. Saved.`);
    } catch (error) {
      tell("");
      warn(error.message);
      state = await get("placing").catch(() => state);
    }
    await show();
  });
}

const setPoints = (alter, done) => change("points", () => ({ points: alter(state.points).filter(({ east }) => east !== null), revision: state.revision }), done);
const add = (...points) => setPoints((old) => [...old, ...points.filter((point) => !old.some((other) => isSame(point, other)))], `Added ${points.length > 1 ? counted(points.length, "point") : titleOf(points[0])}`);
const replace = (point, others, done) => setPoints((old) => old.flatMap((one) => (isSame(one, point) ? others : [one])), done);

function tryAlone() {
  showVerdict("Trying to place the sheet…", "By the coordinates in its margin, and by its place names.");
  return change("try", null, "Placed");
}

// `old` is the control point that is to get another position, if any.
function openChooser(spot, text, old = null) {
  closeChooser();
  pending = ring(spot, { kind: "pending", draggable: true }).addTo(map);
  pending.old = old;
  pending.on("dragend", () => $("position").focus());
  chooser.open(spot, text && !old ? `Where is “\u2068${text}\u2069”?` : "Where is this point?", text);
  showHint();
}

function closeChooser() {
  pending?.remove();
  pending = null;
  chooser.close();
  showHint();
}

function choose({ name, lon, lat }) {
  const [point, { old }] = [{ ...spotOf(pending.getLatLng()), east: lon, north: lat, name }, pending];
  if (old) replace(old, [point], `Changed ${titleOf(point)}`);
  else add(point);
  if (zoomedIn) map.showWhole();
  zoomedIn = false;
}

function visit(spot, text, old) {
  zoomedIn ||= map.getZoom() < CLOSE_ZOOM;
  map.setView(toLatLng([spot.x, spot.y]), Math.max(map.getZoom(), CLOSE_ZOOM), { animate: false });
  openChooser(spot, text, old);
}

function showVerdict(heading, text, remarks = [], kind = "") {
  const [title, paragraph, list] = $("verdict").children;
  $("verdict").className = kind;
  title.textContent = heading;
  paragraph.textContent = text;
  list.replaceChildren(...remarks.map((remark) => element("li", {}, sentence(remark))));
}

function verdictOf({ source, system, points, error, corner_error: atCorner, doubts, caveats, lacks_system: lacking }) {
  if (!source && lacking && !points.length) return ["One thing is missing", `The ${lacking} gives coordinates, but does not say in which system.`];
  if (!source && points.length > 1) return ["Not placed yet", "The points are in one spot. Add one that is far from them."];
  if (!source && points.length) return ["One more point will place it", "Choose one that is far from the first."];
  if (!source) return [reasons.length ? "It could not be placed by itself" : "Not placed yet", "Set two or three points that are far apart.", reasons];
  const how = source === BY_HAND ? "by hand" : `by its ${source}`;
  const quality = error ? `Expect an error of about ${distance(error)}, and ${distance(atCorner)} at the worst corner.`
    : source === BY_HAND && error === null ? "Nothing checks it yet. Compare the blue places with the printed ones, and add more points." : `In ${system}.`;
  return [doubts.length ? `Placed ${how}, but check it` : `Placed ${how}`, quality, [...doubts, ...caveats, ...reasons], doubts.length ? "doubtful" : source === BY_HAND && error === null ? "" : "placed"];
}

function showHint() {
  const hint = pending ? "Drag the ring onto the town’s symbol, or the exact spot."
    : state && !state.source && $("asking").hidden ? "Click a name, or a spot whose coordinates you know." : "";
  Object.assign($("hint"), { hidden: !hint, textContent: hint });
}

function fill(section, rows) {
  $(section).hidden = !rows.length;
  $(section).querySelector("ol").replaceChildren(...rows);
}

function showPoints() {
  const worst = state.doubts.length ? Math.max(...state.points.map(({ miss }) => miss)) : NaN;
  markers.clearLayers();
  $("points").querySelector("small").hidden = !state.error;
  fill("points", state.points.map((point, index) => {
    const title = titleOf(point);
    const marker = ring(point, { kind: point.miss === worst ? "lit" : "", number: index + 1, draggable: true }).addTo(markers);
    marker.on("click", () => openChooser(point, textOf(point), point)).on("dragend", () => replace(point, [{ ...point, ...spotOf(marker.getLatLng()) }], `Moved ${title}`));
    const miss = point.miss === null || !state.error ? "" : distance(point.miss);
    const item = row(() => visit(point, textOf(point), point), element("span", { className: "number" }, index + 1), element("bdi", {}, title), element("small", {}, miss));
    item.onmouseenter = item.onmouseleave = ({ type }) => marker.getElement()?.classList.toggle("lit", type === "mouseenter");
    item.classList.toggle("worst", point.miss === worst);
    item.append(element("button", { className: "drop", title: "Drop this point", ariaLabel: `Drop ${title}`, onclick: () => replace(point, [], `Dropped ${title}`) }, "✕"));
    return item;
  }));
  $("points").querySelector(".worst")?.scrollIntoView({ block: "nearest" });
}

function showProposals(proposals) {
  proposed.clearLayers();
  fill("proposals", proposals.map((point) => {
    ring(point, { kind: "proposed" }).on("click", () => add(point)).addTo(proposed).getElement().title = `Add ${point.name}`;
    return row(() => add(point), element("bdi", {}, point.name), element("small", {}, "Add"));
  }));
  Object.assign($("proposals").querySelector("h3 button"), { hidden: proposals.length < 2, textContent: `Add all ${proposals.length}`, onclick: () => add(...proposals) });
}

function fitMarkers() {
  const view = map.getBounds();
  for (const [name, layer] of Object.entries({ points: markers, proposals: proposed })) {
    $("map").classList.toggle(`many-${name}`, layer.getLayers().filter((marker) => view.contains(marker.getLatLng())).length > FEW_POINTS);
  }
}

function showNames(wanted) {
  const unused = wanted ? names.filter(({ at: [x, y] }) => !state.points.some((point) => Math.hypot(point.x - x, point.y - y) < 1)) : [];
  const isNear = ({ at: [x, y] }) => state.points.some((point) => Math.hypot(point.x - x, point.y - y) < FAR_APART * Math.hypot(sheet.width, sheet.height));
  unused.sort((a, b) => isNear(a) - isNear(b));
  fill("names", unused.map(({ text, at: [x, y], places }) => row(() => visit({ x, y }, text),
    element("bdi", {}, text), element("small", {}, counted(places, "place")))));
  const known = new Set(unused.map(({ text }) => text));
  outlines.clearLayers();
  for (const { words } of nameLabels.filter(({ text }) => known.has(text))) {
    L.polygon(words.map(({ outline }) => [outline.map(toLatLng)]), { color: "#1565c0", weight: 1.2, fillOpacity: 0.08, interactive: false }).addTo(outlines);
  }
}

const askForSystem = systemPicker($("world-system"), {
  ofWorldFile: true,
  onHover: (place) => checkView.preview(place),
  onChoice: ({ code, name }) => change("system", () => ({ crs: code }), `Placed in ${name}`),
});

async function show() {
  showVerdict(...verdictOf(state));
  showPoints();
  fitMarkers();
  const asking = Boolean(state.lacks_system) && Boolean(state.source || !state.points.length);
  if (asking && $("asking").hidden) askForSystem();
  $("asking").firstElementChild.textContent = state.source ? "Is it in another coordinate system?" : "Which coordinate system is it in?";
  $("asking").hidden = !asking;
  showHint();
  $("undo").disabled = !state.can_undo;
  $("clear").hidden = !state.points.length;
  $("outdated").hidden = !state.outdated_points.length;
  fillDownloads($("export"), [...(state.source ? sheet.placed_formats : []), ...sheet.formats], (kind) => `export/${kind}`, () => inTurn(() => true));
  const check = await get("placing/check").catch((error) => warn(error.message));
  const proposals = state.source === BY_HAND ? check?.proposals ?? [] : [];
  checkView.show(check ?? null);
  showProposals(proposals);
  fitMarkers();
  showNames(!asking && !proposals.length && (!state.source || (state.source === BY_HAND && state.error === null)));
}

map.on("click", ({ latlng }) => {
  const spot = spotOf(latlng);
  if (!state || !L.bounds([0, 0], [sheet.width, sheet.height]).contains(L.point(spot.x, spot.y))) return;
  const label = labelAt(nameLabels, [spot.x, spot.y]);
  if (pending && !label) {
    pending.setLatLng(latlng);
    $("position").focus();
  } else {
    openChooser(label?.anchor ? { x: label.anchor[0], y: label.anchor[1] } : spot, label?.text ?? "");
  }
});
map.on("moveend", fitMarkers);
$("try").onclick = tryAlone;
$("clear").onclick = () => setPoints(() => [], "Dropped all the points");
$("undo").onclick = () => change("undo", null, "Undone");
$("cancel").onclick = closeChooser;
$("outdated").firstChild.onclick = () => setPoints(() => state.outdated_points, "Went back to your points");
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeChooser();
  else if (shortcutOf(event) === "U" && !event.target.matches("input, textarea")) $("undo").click();
});
window.addEventListener("beforeunload", (event) => turns.waiting && !opening && event.preventDefault());

await inTurn(async () => {
  [state, names] = await Promise.all([get("placing"), get("placing/names"), editRecord(inTurn)]);
  await show();
}).catch((error) => warn(error.message));
if (location.hash === "#record") $("record").elements.title.focus();
else if (state?.untouched && !state.source && !state.lacks_system) await tryAlone();
opening = false;
