// The ways out of a sheet's page: to its other one and, in a workspace, to all sheets or the next.

import { $, get, warn } from "./page.js";

// `page` is the one of a sheet's pages that this is.
export function linkToWorkspace(allSaved, page = "") {
  const leaveFor = (find) => async (event) => {
    event.preventDefault();
    await allSaved();
    await find().then((address) => location.assign(address), (error) => warn(error.message));
  };
  for (const link of document.querySelectorAll("#home, .tabs a")) link.onclick = leaveFor(async () => link.href);
  const id = /\/sheets\/(\w+)\/[^/]*$/.exec(location.pathname)?.[1];
  if (!id) return;
  const next = async () => {
    const other = await get(`../../../api/sheets/${id}/next${page && "?to_place=true"}`);
    return other ? `../${other}/${page}` : $("home").href;
  };
  $("home").hidden = false;
  for (const button of document.querySelectorAll("#next-sheet, #go-on")) Object.assign(button, { hidden: false, onclick: leaveFor(next) });
}
