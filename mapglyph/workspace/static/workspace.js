// The workspace's page: the sheets, their catalogue or the results of a search, as the address says.

import { Catalogue } from "./catalogue.js";
import { listenForAddresses, showFetches } from "./fetches.js";
import { $, element, fillDownloads, get, warn } from "./review/page.js";
import { search } from "./search.js";
import { showSetAside } from "./set_aside.js";
import { Sheets, isPending } from "./sheets.js";
import { listenForFiles } from "./uploads.js";

const BUSY_PAUSE = 500; // milliseconds between looks at the sheets, while any is being read
const IDLE_PAUSE = 2500;

const about = await get("workspace");
const sheets = new Sheets(about, look);
const catalogue = new Catalogue();
let timer;
let asked = 0;

const isBusy = (answer) => !answer.surveyed || answer.sheets.some(isPending) || answer.fetches.some((fetch) => !fetch.ended);

async function look() {
  clearTimeout(timer);
  if (document.hidden) return;
  const turn = ++asked;
  const answer = await get("sheets").catch((error) => warn(error.message));
  if (turn !== asked) return;
  if (answer) show(answer);
  timer = setTimeout(look, answer && isBusy(answer) ? BUSY_PAUSE : IDLE_PAUSE);
}

function show({ surveyed, fetches, sheets: all, removed, strays, passed_over: passedOver }) {
  sheets.show(all);
  catalogue.show(all);
  showFetches(fetches, look);
  if (!surveyed) $("totals").textContent = "Looking through the folder…";
  $("shelf").classList.toggle("empty", surveyed && !all.length);
  $("views").hidden = $("export").hidden = $("search-form").hidden = !all.some((sheet) => sheet.state === "read");
  showSetAside(removed, strays, look);
  $("passed-over").hidden = !passedOver.length;
  $("passed-over").querySelector("ul").replaceChildren(...passedOver.map((item) => element("li", {}, item)));
}

// The search is in the address, so that Back returns to it from a sheet.
function showView() {
  const text = new URLSearchParams(location.hash.slice(1)).get("find") ?? "";
  $("search").value = text;
  const view = text ? "results" : location.hash === "#catalogue" ? "catalogue" : "shelf";
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== view;
  for (const [at, name] of ["shelf", "catalogue"].entries()) $("views").children[at].ariaCurrent = name === view ? "page" : null;
  catalogue.show(sheets.all);
  if (text) search(text).catch((error) => warn(error.message));
}

function find(text) {
  const before = location.hash;
  location.hash = text ? new URLSearchParams({ find: text }) : "";
  if (location.hash === before) showView();
}

document.title = `${about.folder} – mapglyph`;
$("folder").textContent = about.folder;
$("accepted").textContent = `JPEG, PNG, TIFF, JPEG 2000, PDF and more, up to ${about.largest_upload / 1e6} MB each. Drop a world file together with its scan.`;
fillDownloads($("export"), [...about.formats, ...about.placed_formats], (kind) => `export/${kind}`);
fillDownloads($("export-catalogue"), about.catalogue_formats, (kind) => `catalogue/${kind}`);
listenForFiles(about, look);
listenForAddresses(look);
$("search-form").onsubmit = (event) => {
  event.preventDefault();
  find($("search").value.trim());
};
$("search").oninput = () => $("search").value || find("");
window.addEventListener("hashchange", showView);
window.addEventListener("pageshow", (event) => event.persisted && showView());
document.addEventListener("visibilitychange", look);
await look();
showView();
