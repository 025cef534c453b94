// What shows whether a placing is right: the graticule and known places on the scan, and the
// sheet on the earth.

import { boxOf, degrees, distance, drawTowns, earthMap, footprintOf } from "./earth_map.js";
import { $, element } from "./page.js";
import { toLatLng } from "./viewer.js";

const COLOUR = "#0b5fd6";
const NAME_INSET = 14; // screen pixels from the window's edge
const TOOLS_WIDTH = 50; // of the zoom buttons, which names keep clear of
const NAME_ROOM = 8;
const PLACE_ROOM = 36; // so that the scan stays legible; zooming in shows more
const LOCATOR_ZOOM = 5.5; // at most, so that a coast or a known city is in view

export class CheckView {
  #check = null;

  constructor(map) {
    this.map = map;
    [this.lines, this.lineNames, this.places] = [L.layerGroup(), L.layerGroup(), L.layerGroup()];
    this.#toggledBy($("show-graticule"), L.layerGroup([this.lines, this.lineNames]));
    this.#toggledBy($("show-places"), this.places);
    map.on("moveend", () => this.#drawNames());
    this.earth = earthMap($("earth"));
    this.footprint = L.featureGroup().addTo(this.earth);
    this.candidate = L.circleMarker([0, 0], { radius: 6, color: "#e6007e", interactive: false });
    this.show(null);
  }

  show(check) {
    this.#check = check;
    $("tools").hidden = !check;
    this.lines.clearLayers();
    this.footprint.clearLayers();
    for (const { points } of check?.graticule ?? []) {
      L.polyline(points.map(toLatLng), { color: COLOUR, weight: 1.5, opacity: 0.8, interactive: false }).addTo(this.lines);
    }
    this.#drawNames();
    $("extent").textContent = check ? extentOf(check) : "The sheet will be shown here once it is placed.";
    if (check) footprintOf(this.earth, check.footprint, { color: "#e6007e", weight: 2.5, interactive: false }).addTo(this.footprint);
    this.preview(null);
  }

  // Where a place that might be chosen lies; with none, the sheet again.
  preview(place) {
    const sheet = this.#check && this.footprint.getBounds();
    if (place) this.candidate.setLatLng([place.lat, place.lon]).addTo(this.earth);
    else this.candidate.remove();
    const shown = place ? L.latLngBounds([this.candidate.getLatLng()]).extend(sheet ?? this.candidate.getLatLng()) : sheet;
    if (shown) this.earth.fitBounds(shown.pad(0.5), { maxZoom: LOCATOR_ZOOM, animate: false });
    else this.earth.setView([20, 0], 0, { animate: false });
  }

  #toggledBy(button, layer) {
    layer.addTo(this.map);
    button.onclick = () => {
      this.map[this.map.hasLayer(layer) ? "removeLayer" : "addLayer"](layer);
      button.setAttribute("aria-pressed", this.map.hasLayer(layer));
    };
  }

  // A meridian is named at the foot of what is in view, and a parallel at the left.
  #drawNames() {
    const { graticule = [], places = [] } = this.#check ?? {};
    const taken = [];
    this.lineNames.clearLayers();
    const view = L.bounds([TOOLS_WIDTH, TOOLS_WIDTH], this.map.getSize().subtract([TOOLS_WIDTH, NAME_INSET]));
    for (const { name, points } of graticule) {
      const onScreen = points.map((point) => this.map.latLngToContainerPoint(toLatLng(point)));
      const [first] = onScreen.slice(1).map((end, at) => L.LineUtil.clipSegment(onScreen[at], end, view)).find(Boolean) ?? [];
      if (!first) continue;
      const box = boxOf(this.map.containerPointToLayerPoint(first), name, NAME_ROOM);
      if (taken.some((other) => other.intersects(box))) continue;
      taken.push(box);
      const icon = L.divIcon({ className: "line-name", iconSize: [0, 0], html: element("span", {}, name) });
      L.marker(this.map.containerPointToLatLng(first), { icon, interactive: false, keyboard: false, zIndexOffset: 2000 }).addTo(this.lineNames);
    }
    drawTowns(this.map, this.places, places.map(({ name, at }) => ({ name, latlng: toLatLng(at) })), PLACE_ROOM, taken);
  }
}

function extentOf({ bounds: [west, south, east, north], metres_across: metres }) {
  const span = (from, to, sides) => `${degrees(from, sides, metres < 2e4 ? 3 : 2)} to ${degrees(to, sides, metres < 2e4 ? 3 : 2)}`;
  return `${span(south, north, "NS")}\n${span(west, east, "EW")}\n${distance(metres)} from corner to corner`;
}
