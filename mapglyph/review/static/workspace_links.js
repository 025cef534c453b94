// The ways out of a sheet that `mapglyph serve` shows: back to all sheets, and on to the next.

import { $, get, warn } from "./page.js";

export function linkToWorkspace(allSaved) {
  const id = /\/sheets\/(\w+)\/$/.exec(location.pathname)?.[1];
  if (!id) return;
  const leaveFor = (find) => async (event) => {
    event.preventDefault();
    await allSaved();
    await find().then((address) => location.assign(address), (error) => warn(error.message));
  };
  const next = async () => {
    const other = await get(`../../../api/sheets/${id}/next`);
    return other ? `../${other}/` : $("home").href;
  };
  $("home").onclick = leaveFor(async () => $("home").href);
  $("next-sheet").onclick = $("go-on").onclick = leaveFor(next);
  for (const link of ["home", "next-sheet", "go-on"]) $(link).hidden = false;
}
