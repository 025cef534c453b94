// What the review page and the workspace share. Text only ever enters a page as text nodes.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// `path` is within the page's own api/.
async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("mapglyph is no longer running");
  });
  if (response.ok) return response;
  throw refusal(await response.json().catch(() => null), response.status);
}

export function refusal(answer, status) {
  if (typeof answer?.detail === "string") return new Error(answer.detail);
  return new Error(status === 403 ? "mapglyph has been started again; open its new address" : "that could not be done");
}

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

export function ask(dialog, text) {
  dialog.querySelector("p").textContent = text;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => (dialog.onclose = () => answer(dialog.returnValue === "yes")));
}

// Fetched first, so that a refusal is told in words and not saved as a file.
async function download(path) {
  const response = await request(path);
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// `ready` is awaited first: edits on their way belong in the file.
export function fillDownloads(menu, formats, pathOf, ready = () => {}) {
  const summary = menu.querySelector("summary");
  const title = summary.textContent;
  menu.querySelector("nav").replaceChildren(...formats.map(({ kind, title: name, suffix }) => {
    async function onclick(event) {
      event.preventDefault();
      menu.open = false;
      summary.textContent = "Preparing…";
      await ready();
      await download(pathOf(kind)).catch((error) => warn(`Not downloaded: ${error.message}`));
      summary.textContent = title;
    }
    return element("a", { href: `api/${pathOf(kind)}`, onclick }, name, element("small", {}, suffix ?? ""));
  }));
}

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
});
