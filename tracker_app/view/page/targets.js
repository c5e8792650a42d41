// The list of targets.

import { request } from "./api.js";
import { nameOf, rowsOf, setText } from "./rows.js";

export function targetList(parent, template, hasViews, attempt) {
  const made = (row, target) => {
    const [remove, details] = [row.querySelector(".remove"), row.querySelector("details")];
    remove.setAttribute("aria-label", `Remove ${nameOf(target)}`);
    remove.onclick = () => attempt(() => request("DELETE", `targets/${target.id}`));
    details.hidden = !hasViews;
    details.ontoggle = () => showViews(details, target.id);
  };
  return rowsOf(parent, template, made, update);
}

function update(row, target) {
  const state = row.querySelector(".state");
  state.className = `state pill ${target.state}`;
  setText(state, target.state);
  const kind = target.spawned ? "detected" : "searching";
  const sureness = `${Math.round(100 * target.confidence)}%${target.spawned ? " · detected" : ""}`;
  setText(row.querySelector(".confidence"), target.state === "lost" ? kind : sureness);
  if (target.thumbnail && row.dataset.thumbnail !== String(target.thumbnail)) {
    row.dataset.thumbnail = target.thumbnail;
    row.querySelector(".thumbnail").src = `targets/${target.id}/thumbnail?${target.thumbnail}`;
    showViews(row.querySelector("details"), target.id);
  }
}

async function showViews(details, id) {
  if (!details.open) return;
  // It may have been removed meanwhile, and then its row goes too.
  const views = await request("GET", `targets/${id}/views`).catch(() => []);
  const pictures = views.map((src, index) => Object.assign(new Image(), { src, alt: `View ${index + 1}` }));
  details.querySelector(".views").replaceChildren(...pictures);
}
