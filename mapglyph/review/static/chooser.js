// Saying where a point is, and in which coordinate system.

import { distance, position } from "./earth_map.js";
import { $, element, get } from "./page.js";

const TYPING_PAUSE = 150; // milliseconds
const WGS84 = { code: "", name: "latitude and longitude, WGS 84" };

const twoLines = (first, second, properties) => element("li", {}, element("button", { className: "two-lines", type: "button", ...properties },
  element("bdi", {}, first), element("small", {}, second)));

// Calls `show` with the answer for what the box now holds. Returns a function that asks at once.
function askWhileTyping(box, pathOf, show) {
  let [timer, latest] = [];
  async function ask() {
    clearTimeout(timer);
    const path = pathOf(box.value.trim());
    const asked = (latest = path ? get(path).then((found) => [found, ""], (error) => [[], error.message]) : [[], ""]);
    const answer = await asked;
    if (asked === latest) show(...answer);
    return asked === latest ? answer[0] : [];
  }
  box.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(ask, TYPING_PAUSE);
  };
  return ask;
}

// `ofWorldFile`: whether to say where each system would put the sheet.
export function systemPicker(container, { onChoice, onHover = () => {}, ofWorldFile = false }) {
  const placeholder = "A name, a country, or an EPSG code";
  const box = element("input", { type: "search", placeholder, ariaLabel: "Find a coordinate system", spellcheck: false });
  const list = element("ol", { onmouseleave: () => onHover(null) });
  container.className = "systems";
  container.replaceChildren(box, list);
  const where = ({ lies }) => (!lies ? "off the earth" : lies.near ? `near ${lies.near}` : `at ${position(lies.lon, lies.lat, 1)}`);
  const pathOf = (text) => (text || ofWorldFile) && `placing/systems?text=${encodeURIComponent(text)}`;
  return askWhileTyping(box, pathOf, (systems, error) => {
    list.replaceChildren(...systems.map((system) => {
      const code = system.code.slice(0, 40);
      const hover = () => onHover(system.lies);
      return twoLines(system.name, ofWorldFile ? `${code} · puts it ${where(system)}` : code, { onclick: () => onChoice(system), onmouseenter: hover, onfocus: hover });
    }));
    if (!systems.length && box.value) list.append(element("li", {}, element("small", {}, error || "No system is called that.")));
  });
}

export class Chooser {
  #system = WGS84;
  point = null; // `{ x, y }`, while the chooser is open

  constructor({ onChoice, onHover }) {
    Object.assign(this, { onChoice, onHover });
    const pathOf = (text) => text && this.point && `placing/positions?${new URLSearchParams({ text, x: this.point.x, y: this.point.y, system: this.#system.code })}`;
    this.ask = askWhileTyping($("position"), pathOf, (found, error) => this.#show(found, error));
    $("position").form.onsubmit = async (event) => {
      event.preventDefault();
      const [first] = await this.ask();
      if (first && this.point) onChoice(first);
    };
    systemPicker($("typed-in").lastChild, { onChoice: (system) => this.#use(system) });
    this.#use(WGS84);
  }

  open(point, heading, text) {
    this.point = point;
    $("chooser").hidden = false;
    $("lists").hidden = true;
    $("chooser").querySelector("h3 span").textContent = heading;
    $("position").value = text;
    $("position").focus();
    $("position").select();
    $("positions").replaceChildren();
    this.ask();
  }

  close() {
    this.point = null;
    $("chooser").hidden = true;
    $("lists").hidden = false;
    this.onHover(null);
  }

  #use(system) {
    this.#system = system;
    $("typed-in").open = false;
    $("typed-in").firstChild.textContent = `Coordinates are in ${system.name}. Change…`;
    if (this.point) $("position").focus();
    this.ask();
  }

  #show(found, error) {
    if (!this.point) return;
    const help = $("position").value.trim() ? "The gazetteer has no place of that name. Try today’s name, or type coordinates."
      : "Latitude comes first, or in a grid the easting. Drag the ring to the exact spot.";
    $("advice").textContent = error ? `${error[0].toUpperCase()}${error.slice(1)}.` : found.length ? "" : help;
    $("positions").replaceChildren(...found.map((place) => {
      const hover = () => this.onHover(place);
      const actions = { onclick: () => this.onChoice(place), onmouseenter: hover, onfocus: hover };
      if (!place.name) return twoLines(position(place.lon, place.lat, 5), "Enter sets the point here", actions);
      const away = typeof place.metres === "number" ? `${distance(place.metres)} away` : position(place.lon, place.lat, 1);
      return twoLines([place.name, place.country].filter(Boolean).join(", "), [place.kind, place.near && `near ${place.near}`, away].filter(Boolean).join(" · "), actions);
    }));
    this.onHover(found[0]);
  }
}
