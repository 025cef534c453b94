// Drawing labels on a tile of the map: outlines, and captions where they cover no other label.

import { boundsOf, standing } from "./labels.js";

const COLOURS = { checked: "#1b7a43", doubtful: "#c94f00", sure: "#1565c0" };
// In screen pixels:
const SMALLEST_CAPTIONED = 14; // of an outline's height
const CAPTION_HEIGHT = 13;
const CAPTION_GAP = 3;
const REACH = 200; // past a tile, within which labels and their captions affect it
const PROBE_STEP = 8;

export const heightOf = ({ outline }) => L.point(outline[0]).distanceTo(outline.at(-1));

function trace(outline) {
  const path = new Path2D();
  for (const point of outline) path.lineTo(...point);
  path.closePath();
  return path;
}

const probe = document.createElement("canvas").getContext("2d");
const holds = (path, point) => probe.isPointInPath(path, ...point);

// The narrowest of those that hold the point.
export function labelAt(labels, point) {
  const isHit = (word) => holds(trace(word.outline), point);
  const hits = [...labels].filter((label) => boundsOf(label).contains(L.point(point)) && label.words.some(isHit));
  return hits.sort((a, b) => boundsOf(a).getSize().x - boundsOf(b).getSize().x)[0];
}

export function paint(canvas, side, { x, y, z }, labels) {
  const scale = 2 ** z;
  const sharpness = window.devicePixelRatio;
  canvas.width = canvas.height = side * sharpness;
  const context = canvas.getContext("2d");
  context.scale(sharpness, sharpness);
  context.translate(-x * side, -y * side);
  Object.assign(context, { font: `600 ${CAPTION_HEIGHT}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  const near = L.bounds([(x * side - REACH) / scale, (y * side - REACH) / scale],
    [((x + 1) * side + REACH) / scale, ((y + 1) * side + REACH) / scale]);
  const words = [...labels.values()].filter((label) => near.intersects(boundsOf(label))).flatMap((label) => label.words.map((word) => {
    const outline = word.outline.map(([u, v]) => [u * scale, v * scale]);
    return { text: word.text, outline, path: trace(outline), box: L.bounds(outline), colour: COLOURS[standing(label)] };
  }));
  for (const word of words) {
    context.setLineDash(word.text ? [] : [4, 3]);
    Object.assign(context, { strokeStyle: word.colour, lineWidth: 1.2 }).stroke(word.path);
  }
  context.setLineDash([]);
  for (const word of words.filter((word) => word.text && heightOf(word) >= SMALLEST_CAPTIONED)) caption(context, word, words);
  return canvas;
}

// Above the word, or else below it, or else nowhere.
function caption(context, word, words) {
  const half = Math.max(word.outline.length >> 1, 2);
  const top = word.outline.slice(0, half);
  const angle = Math.atan2(top.at(-1)[1] - top[0][1], top.at(-1)[0] - top[0][0]);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const beside = (edge, side) => {
    const [a, b] = [edge[(edge.length - 1) >> 1], edge[edge.length >> 1]];
    const away = side * (CAPTION_GAP + CAPTION_HEIGHT / 2);
    return [(a[0] + b[0]) / 2 - sin * away, (a[1] + b[1]) / 2 + cos * away];
  };
  const reach = context.measureText(word.text).width / 2;
  const isFree = ([x, y]) => {
    for (let along = -reach; along <= reach; along += PROBE_STEP) {
      for (const down of [-CAPTION_HEIGHT / 4, CAPTION_HEIGHT / 4]) {
        const point = [x + cos * along - sin * down, y + sin * along + cos * down];
        if (words.some((other) => other !== word && other.box.contains(L.point(point)) && holds(other.path, point))) return false;
      }
    }
    return true;
  };
  const middle = [beside(top, -1), beside(word.outline.slice(half), 1)].find(isFree);
  if (!middle) return;
  context.save();
  context.translate(...middle);
  context.rotate(angle);
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 3.5, fillStyle: word.colour }).strokeText(word.text, 0, 0);
  context.fillText(word.text, 0, 0);
  context.restore();
}
