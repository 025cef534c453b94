// The sheet and its labels. Zoom 0 is one screen pixel to a sheet pixel.

const COLOURS = { checked: "#1b7a43", doubtful: "#c94f00", sure: "#1565c0" };
const CLOSEST_ZOOM = 3;
const SMALLEST_CAPTIONED = 14; // screen pixels of outline height

export function standing(label) {
  return label.review ? "checked" : label.confidence < 0.8 ? "doubtful" : "sure";
}

const toLatLng = ([x, y]) => L.latLng(-y, x);
const toPixel = (latlng) => [latlng.lng, -latlng.lat];
const boundsOf = (label) => (label.bounds ??= L.bounds(label.words.flatMap((word) => word.outline)));
const heightOf = ({ outline }) => L.point(outline[0]).distanceTo(outline.at(-1));

export class Viewer {
  constructor(element, sheet, labels, { onPick, onLine }) {
    this.labels = labels;
    const bounds = L.latLngBounds(toLatLng([0, 0]), toLatLng([sheet.width, sheet.height]));
    const zooms = { minZoom: -sheet.levels, maxZoom: CLOSEST_ZOOM };
    this.map = L.map(element, {
      crs: L.CRS.Simple, ...zooms, zoomSnap: 0.5, attributionControl: false, keyboard: false, boxZoom: false,
    }).fitBounds(bounds);
    L.tileLayer("api/tiles/{level}/{x}/{y}", {
      ...zooms, bounds, tileSize: sheet.tile, minNativeZoom: 1 - sheet.levels, maxNativeZoom: 0, level: ({ z }) => -z,
    }).addTo(this.map);
    // Labels are drawn into tiles too, so that panning costs the same for ten or ten thousand.
    this.layer = L.gridLayer({ ...zooms, bounds, tileSize: 512, className: "labels", zIndex: 2 });
    this.layer.createTile = (tile) => this.#paint(document.createElement("canvas"), tile);
    this.painted = new Map();
    this.layer.on("tileloadstart", ({ tile, coords }) => this.painted.set(tile, coords));
    this.layer.on("tileunload", ({ tile }) => this.painted.delete(tile)).addTo(this.map);
    this.highlight = L.polygon([], { color: "#e6007e", weight: 3, fill: false, interactive: false }).addTo(this.map);
    this.map.on("click", (event) => {
      const label = !this.drawing && !this.justDrew && this.#labelAt(toPixel(event.latlng));
      if (label) onPick(label, event.originalEvent.shiftKey);
    });
    this.#listenForLines(element, onLine);
  }

  refresh() {
    for (const [canvas, tile] of this.painted) this.#paint(canvas, tile);
  }

  select(label, move) {
    this.highlight.setLatLngs(label ? label.words.map((word) => [word.outline.map(toLatLng)]) : []);
    if (!label || !move) return;
    const box = this.highlight.getBounds();
    const legible = Math.min(Math.round(Math.log2(36 / Math.max(heightOf(label.words[0]), 1))), 2);
    this.map.setView(box.getCenter(), Math.min(legible, this.map.getBoundsZoom(box.pad(0.1))), { animate: false });
  }

  setDrawing(on) {
    this.drawing = on;
    this.map.dragging[on ? "disable" : "enable"]();
  }

  #listenForLines(element, onLine) {
    let line = null;
    element.addEventListener("pointerdown", (event) => {
      this.justDrew = false;
      if (!this.drawing || event.button !== 0 || event.target.closest(".leaflet-control")) return;
      element.setPointerCapture(event.pointerId);
      line = L.polyline([this.map.mouseEventToLatLng(event)], { color: "#e6007e", weight: 3 }).addTo(this.map);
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

  #labelAt(point) {
    const context = document.createElement("canvas").getContext("2d");
    const holds = (word) => context.isPointInPath(trace(word.outline), ...point);
    const hits = [...this.labels.values()].filter((label) => boundsOf(label).contains(L.point(point)) && label.words.some(holds));
    return hits.sort((a, b) => boundsOf(a).getSize().x - boundsOf(b).getSize().x)[0];
  }

  #paint(canvas, { x, y, z }) {
    const side = this.layer.getTileSize().x;
    const scale = 2 ** z;
    const sharpness = window.devicePixelRatio;
    canvas.width = canvas.height = side * sharpness;
    const context = canvas.getContext("2d");
    context.scale(sharpness, sharpness);
    context.translate(-x * side, -y * side);
    Object.assign(context, { font: "600 13px system-ui, sans-serif", textAlign: "center", lineJoin: "round" });
    const reach = 80; // captions stick out of their outlines
    const near = L.bounds([(x * side - reach) / scale, (y * side - reach) / scale],
      [((x + 1) * side + reach) / scale, ((y + 1) * side + reach) / scale]);
    for (const label of this.labels.values()) {
      if (!near.intersects(boundsOf(label))) continue;
      const colour = COLOURS[standing(label)];
      for (const word of label.words) {
        const outline = word.outline.map(([u, v]) => [u * scale, v * scale]);
        Object.assign(context, { strokeStyle: colour, lineWidth: 1.2 }).stroke(trace(outline));
        if (heightOf(word) * scale >= SMALLEST_CAPTIONED) caption(context, word.text, outline, colour);
      }
    }
    return canvas;
  }
}

function trace(outline) {
  const path = new Path2D();
  for (const point of outline) path.lineTo(...point);
  path.closePath();
  return path;
}

function caption(context, text, outline, colour) {
  const top = outline.slice(0, Math.max(outline.length >> 1, 2));
  const [a, b] = [top[(top.length - 1) >> 1], top[top.length >> 1]];
  context.save();
  context.translate((a[0] + b[0]) / 2, (a[1] + b[1]) / 2);
  context.rotate(Math.atan2(top.at(-1)[1] - top[0][1], top.at(-1)[0] - top[0][0]));
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 3.5, fillStyle: colour }).strokeText(text, 0, -4);
  context.fillText(text, 0, -4);
  context.restore();
}
