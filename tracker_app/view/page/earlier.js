// The recordings that earlier runs left of this source.

import { request } from "./api.js";
import { nameOf } from "./rows.js";

export async function showEarlier(section, template, canRestore, attempt) {
  const then = (action) => () => attempt(action).then(() => showEarlier(section, template, canRestore, attempt));
  const rows = (await request("GET", "earlier")).map(({ name, began, frames, targets, others }) => {
    const [row, path] = [template.content.firstElementChild.cloneNode(true), `earlier/${name}`];
    const names = targets.map(nameOf).join(", ") + (others ? ` and ${others} more` : "");
    row.querySelector("span").textContent = `${names}\n${began} · ${frames} frame${frames === 1 ? "" : "s"}`;
    row.querySelector("a").href = `${path}/tracks.csv`;
    Object.assign(row.querySelector(".restore"), { hidden: !canRestore, onclick: then(() => request("POST", path)) });
    row.querySelector(".remove").onclick = then(async () => {
      if (confirm(`Delete the tracks of ${began} for good?`)) await request("DELETE", path);
    });
    return row;
  });
  section.querySelector("div").replaceChildren(...rows);
  section.hidden = !rows.length;
}
