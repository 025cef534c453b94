// An outline map of the world, with towns from the gazetteer. It needs no network.

import { element, get } from "./page.js";

const CLOSEST_ZOOM = 13;
const COARSE_FROM = 9; // the zoom from which the coast is too rough to be shown as a line
const LETTER_WIDTH = 7; // screen pixels, roughly
const LINE_HEIGHT = 22; // with its dot
const TOWN_ROOM = 22;
const SMALLEST_FOOTPRINT = 12; // screen pixels

export const degrees = (value, sides, decimals = 3) => `${Math.abs(value).toFixed(decimals)}°\u00a0${sides[Number(value < 0)]}`;
export const position = (lon, lat, decimals) => `${degrees(lat, "NS", decimals)}, ${degrees(lon, "EW", decimals)}`;
export const distance = (metres) => (metres < 999.5 ? `${Math.round(metres)}\u00a0m` : `${Number((metres / 1000).toFixed(metres < 1e5 ? 1 : 0)).toLocaleString("en")}\u00a0km`);

// Of towns, each `{ name, latlng }`, the first that have `room` screen pixels round their names.
// `taken` are boxes in layer pixels to keep clear of.
export function drawTowns(map, layer, towns, room, taken = []) {
  layer.clearLayers();
  const view = map.getBounds();
  for (const { name, latlng } of towns.filter((town) => view.contains(town.latlng))) {
    const box = boxOf(map.latLngToLayerPoint(latlng), name, room);
    if (taken.some((other) => other.intersects(box))) continue;
    taken.push(box);
    const icon = L.divIcon({ className: "town", iconSize: null, html: element("span", {}, name) });
    L.marker(latlng, { icon, interactive: false, keyboard: false }).addTo(layer);
  }
}

// The box of a text that is centred on a point.
export function boxOf(at, text, room) {
  const reach = [(LETTER_WIDTH * text.length + room) / 2, (LINE_HEIGHT + room) / 2];
  return L.bounds(at.subtract(reach), at.add(reach));
}

// A sheet's outline, with a ring round it for as long as it is too small to see.
export function footprintOf(map, geometry, style) {
  const outline = L.geoJSON(geometry, { style });
  const bounds = outline.getBounds();
  const ring = L.circleMarker(bounds.getCenter(), { ...style, radius: SMALLEST_FOOTPRINT / 2 });
  const both = L.featureGroup([outline]);
  const fit = () => both[map.project(bounds.getNorthEast()).distanceTo(map.project(bounds.getSouthWest())) < SMALLEST_FOOTPRINT ? "addLayer" : "removeLayer"](ring);
  return both.on({ add: () => map.on("zoomend", fit) && fit(), remove: () => map.off("zoomend", fit) });
}

export function earthMap(container) {
  const map = L.map(container, { attributionControl: false, maxZoom: CLOSEST_ZOOM, zoomSnap: 0.5 }).setView([20, 0], 0);
  map.createPane("land").style.zIndex = 300;
  const renderer = L.canvas({ pane: "land" });
  const coasts = L.featureGroup().addTo(map);
  const showCoasts = () => coasts.setStyle({ stroke: map.getZoom() < COARSE_FROM });
  fetch(new URL("vendor/land.json", import.meta.url)).then((response) => response.json()).then((land) => {
    for (const turn of [-360, 0, 360]) {
      const shifted = land.map((rings) => rings.map((ring) => ring.map(([lat, lon]) => [lat, lon + turn])));
      L.polygon(shifted, { renderer, color: "#a9bccb", weight: 1, fillColor: "#f7f4ec", fillOpacity: 1, interactive: false }).addTo(coasts);
    }
    showCoasts();
  }, () => {});
  const towns = L.layerGroup().addTo(map);
  let latest;
  map.on("moveend", async () => {
    showCoasts();
    const view = map.getBounds();
    const edges = [view.getWest(), view.getSouth(), view.getEast(), view.getNorth()];
    const asked = (latest = map.getZoom() < 2 ? [] : get(`towns?${edges.map((edge) => `edges=${edge}`).join("&")}`).catch(() => []));
    const found = await asked;
    if (asked !== latest) return;
    drawTowns(map, towns, found.map(({ name, lon, lat }) => ({ name, latlng: [lat, lon] })), TOWN_ROOM);
  });
  return map;
}
