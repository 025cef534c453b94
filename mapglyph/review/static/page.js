// What the review page and the workspace share. Text only ever enters a page as text nodes.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function tell(message) {
  $("status").textContent = $("status").title = message;
}

// Requests go one at a time, in the order that they were made.
export class Turns {
  #last = Promise.resolve();
  waiting = 0;

  take(work) {
    this.waiting += 1;
    const result = this.#last.then(work).finally(() => (this.waiting -= 1));
    this.#last = result.catch(() => {});
    return result;
  }
}

export const everyRequest = {}; // headers

// `path` is within the page's own api/.
async function request(path, options = {}) {
  const response = await fetch(`api/${path}`, { ...options, headers: { ...everyRequest, ...options.headers } }).catch(() => {
    throw new Error("mapglyph is no longer running");
  });
  if (response.ok) return response;
  throw refusal(await response.json().catch(() => null), response.status);
}

// The error carries whatever else the server said.
export function refusal(answer, status) {
  if (typeof answer?.detail === "string") return Object.assign(new Error(answer.detail), answer);
  return new Error(status === 403 ? "mapglyph has been started again; open its new address" : "that could not be done");
}

// The first few of many.
export const named = (names, most = 5) => names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

export const get = async (path) => (await request(path)).json();

export async function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

// A failure stays until it is dismissed, so that a later success cannot hide it.
export function warn(message) {
  const text = /^(mapglyph|\S+\.\w+:)/.test(message) ? message : message[0].toUpperCase() + message.slice(1);
  if ([...$("alerts").children].some((shown) => shown.firstChild.textContent === text)) return;
  const alert = element("p", {}, element("span", {}, text));
  alert.append(element("button", { onclick: () => alert.remove() }, "Dismiss"));
  $("alerts").append(alert);
}

// Gives the answer that was chosen, or "" for `no` and for Escape. The last answer is the main one.
export function ask(title, text, no, ...answers) {
  const buttons = answers.map((value) => element("button", { value }, value));
  buttons.at(-1).className = "primary";
  const choices = element("footer", {}, element("button", { value: "", autofocus: true }, no), ...buttons);
  const dialog = $("question");
  dialog.replaceChildren(element("form", { method: "dialog" }, element("h2", {}, title), element("p", {}, text), choices));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => (dialog.onclose = () => answer(dialog.returnValue)));
}

// Fetched first, so that a refusal is told in words and not saved as a file.
async function download(path) {
  const response = await request(path);
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  const leftOut = response.headers.get("Left-Out");
  if (leftOut) warn(decodeURIComponent(leftOut));
}

// `ready` is awaited first, and says whether to go on.
export function fillDownloads(menu, formats, pathOf, ready = () => true) {
  const summary = menu.querySelector("summary");
  const title = (summary.dataset.title ??= summary.textContent);
  menu.querySelector("nav").replaceChildren(...formats.map(({ kind, title: name, suffix }) => {
    async function onclick(event) {
      event.preventDefault();
      menu.open = false;
      summary.textContent = "Preparing…";
      if (await ready()) await download(pathOf(kind)).catch((error) => warn(`Not downloaded: ${error.message}`));
      summary.textContent = title;
    }
    return element("a", { href: `api/${pathOf(kind)}`, onclick }, name, element("small", {}, suffix ?? ""));
  }));
}

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
});

// Ahead of whatever else Escape does.
document.addEventListener("keydown", (event) => {
  const menu = event.key === "Escape" && document.querySelector(".menu[open]");
  if (!menu) return;
  event.stopPropagation();
  event.preventDefault();
  if (menu.querySelector("nav :focus")) menu.querySelector("summary").focus();
  menu.open = false;
}, true);
