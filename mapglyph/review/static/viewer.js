// The sheet and its labels. Zoom 0 is one screen pixel to a sheet pixel.

import { boundsOf } from "./labels.js";
import { heightOf, labelAt, paint } from "./outlines.js";
import { $, everyRequest, get } from "./page.js";

const CLOSEST_ZOOM = 3;
const LEGIBLE_HEIGHT = 36; // screen pixels of outline, to which a chosen label is zoomed
const LABEL_TILE = 512;
const HIGHLIGHT = "#e6007e";

export const toLatLng = ([x, y]) => L.latLng(-y, x);
export const toPixel = (latlng) => [latlng.lng, -latlng.lat];
const extentOf = (sheet) => ({ bounds: L.latLngBounds(toLatLng([0, 0]), toLatLng([sheet.width, sheet.height])), minZoom: -sheet.levels, maxZoom: CLOSEST_ZOOM });

export async function openSheet() {
  const sheet = await get("sheet");
  everyRequest["Sheet-Basis"] = sheet.basis;
  document.title = `${sheet.image} – mapglyph review`;
  $("title").textContent = sheet.page > 1 ? `${sheet.image}, page ${sheet.page}` : sheet.image;
  return sheet;
}

export function sheetMap(element, sheet, zoomSnap = 0.25) {
  const extent = extentOf(sheet);
  const map = L.map(element, { crs: L.CRS.Simple, ...extent, zoomSnap, attributionControl: false, keyboard: false, boxZoom: false });
  L.tileLayer("api/tiles/{level}/{x}/{y}", {
    ...extent, tileSize: sheet.tile, minNativeZoom: 1 - sheet.levels, maxNativeZoom: 0, level: ({ z }) => -z,
  }).addTo(map.fitBounds(extent.bounds));
  // A sheet that is seen whole stays so when the window changes.
  let wholeZoom = map.getZoom();
  map.showWhole = () => map.fitBounds(extent.bounds, { animate: false });
  return map.on("resize", () => {
    if (map.getZoom() === wholeZoom) map.showWhole();
    wholeZoom = map.getBoundsZoom(extent.bounds);
  });
}

export class Viewer {
  constructor(element, sheet, labels, { onPick, onLine, onOutline, onAnchor }) {
    Object.assign(this, { labels, onOutline, onAnchor });
    this.map = sheetMap(element, sheet, 0.5);
    // Labels are drawn into tiles too, so that panning costs the same for ten or ten thousand.
    this.layer = L.gridLayer({ ...extentOf(sheet), tileSize: LABEL_TILE, className: "labels", zIndex: 2 });
    this.layer.createTile = (tile) => paint(document.createElement("canvas"), LABEL_TILE, tile, labels);
    this.painted = new Map();
    this.layer.on("tileloadstart", ({ tile, coords }) => this.painted.set(tile, coords));
    this.layer.on("tileunload", ({ tile }) => this.painted.delete(tile)).addTo(this.map);
    this.highlight = L.polygon([], { color: HIGHLIGHT, weight: 3, fill: false, interactive: false }).addTo(this.map);
    this.handles = L.layerGroup().addTo(this.map);
    this.map.on("click", (event) => {
      if (this.mode === "anchor") return void onAnchor(toPixel(event.latlng));
      const label = this.mode !== "draw" && !this.justDrew && labelAt(labels.values(), toPixel(event.latlng));
      if (label) onPick(label, event.originalEvent.shiftKey);
    });
    this.#listenForLines(element, onLine);
  }

  refresh() {
    for (const [canvas, tile] of this.painted) paint(canvas, LABEL_TILE, tile, this.labels);
  }

  select(label, move) {
    this.selected = label;
    this.#highlight(label?.words.map((word) => word.outline) ?? []);
    this.#showHandles();
    if (!label || !move) return;
    const box = this.highlight.getBounds();
    const legible = Math.min(Math.round(Math.log2(LEGIBLE_HEIGHT / Math.max(heightOf(label.words[0]), 1))), 2);
    if (label.anchor) box.extend(toLatLng(label.anchor));
    this.map.setView(box.getCenter(), Math.min(legible, this.map.getBoundsZoom(box.pad(0.1))), { animate: false });
  }

  setMode(mode) {
    this.mode = mode;
    this.map.dragging[mode === "draw" ? "disable" : "enable"]();
    this.map.getContainer().classList.toggle("picking", ["draw", "join", "anchor"].includes(mode));
    this.#showHandles();
  }

  #highlight(outlines) {
    this.highlight.setLatLngs(outlines.map((outline) => [outline.map(toLatLng)]));
  }

  // A handle on each corner, and one on each end that moves both of its corners.
  #showHandles() {
    this.handles.clearLayers();
    if (this.selected?.anchor) this.#addAnchor(this.selected);
    if (this.mode !== "reshape") return;
    for (const [word, { outline }] of this.selected?.words.entries() ?? []) {
      const half = outline.length >> 1;
      for (const corner of outline.keys()) this.#addHandle(word, [corner]);
      for (const corners of [[0, outline.length - 1], [half - 1, half]]) this.#addHandle(word, corners);
    }
  }

  // A ring, so that the symbol shows through it, on a line from its label.
  #addAnchor(label) {
    const { min, max } = boundsOf(label);
    const nearest = ([x, y]) => [Math.min(Math.max(x, min.x), max.x), Math.min(Math.max(y, min.y), max.y)];
    const ends = (at) => [nearest(at), at].map(toLatLng);
    const line = L.polyline(ends(label.anchor), { color: HIGHLIGHT, weight: 1.5, dashArray: "3 4", interactive: false }).addTo(this.handles);
    const icon = L.divIcon({ className: "anchor", iconSize: [22, 22] });
    const ring = L.marker(toLatLng(label.anchor), { icon, draggable: true, keyboard: false, title: "Drag the anchor onto the symbol" }).addTo(this.handles);
    ring.on("drag", () => line.setLatLngs(ends(toPixel(ring.getLatLng()))));
    ring.on("dragend", () => this.onAnchor(toPixel(ring.getLatLng())));
  }

  #addHandle(word, corners) {
    const outlines = this.selected.words.map(({ outline }) => outline);
    const start = L.bounds(corners.map((corner) => outlines[word][corner])).getCenter();
    const icon = L.divIcon({ className: corners.length > 1 ? "handle end" : "handle", iconSize: [12, 12] });
    const handle = L.marker(toLatLng([start.x, start.y]), { icon, draggable: true, keyboard: false }).addTo(this.handles);
    const moved = () => {
      const shift = L.point(toPixel(handle.getLatLng())).subtract(start);
      return outlines[word].map(([x, y], corner) => (corners.includes(corner) ? [x + shift.x, y + shift.y] : [x, y]));
    };
    handle.on("drag", () => this.#highlight(outlines.map((outline, at) => (at === word ? moved() : outline))));
    handle.on("dragend", () => {
      this.handles.clearLayers();
      this.onOutline(word, moved());
    });
  }

  #listenForLines(element, onLine) {
    let line = null;
    element.addEventListener("pointerdown", (event) => {
      this.justDrew = false;
      if (this.mode !== "draw" || event.button !== 0 || event.target.closest(".leaflet-control")) return;
      element.setPointerCapture(event.pointerId);
      line = L.polyline([this.map.mouseEventToLatLng(event)], { color: HIGHLIGHT, weight: 3 }).addTo(this.map);
    });
    element.addEventListener("pointermove", (event) => line?.addLatLng(this.map.mouseEventToLatLng(event)));
    element.addEventListener("pointerup", () => {
      if (!line) return;
      const points = line.remove().getLatLngs().map(toPixel);
      line = null;
      this.justDrew = true;
      if (points.length > 1) onLine(points.filter((_, i) => i % Math.ceil(points.length / 1000) === 0));
    });
  }
}
