// The list of targets.

import { request } from "./api.js";
import { nameOf, rowsOf, setText, speedOf } from "./rows.js";

/** `actions` has follow, place, reject, merge, split, remove and rename, which each take a target's id. */
export function targetList(parent, template, offer, actions) {
  const made = (row, { id }) => {
    for (const name of ["follow", "place", "reject", "merge", "split", "remove"]) row.querySelector(`.${name}`).onclick = () => actions[name](id);
    for (const name of ["merge", "split"]) row.querySelector(`.${name}`).hidden = !offer.seeking;
    row.querySelector(".follow").hidden = !offer.following;
    row.querySelector(".name").onclick = () => rename(row, (label) => actions.rename(id, label));
    const details = row.querySelector("details");
    details.hidden = !offer.views;
    details.ontoggle = () => showViews(details, id);
  };
  return rowsOf(parent, template, made, update);
}

/** Enter or leaving the field keeps the new label, and Esc the old one. */
function rename(row, done) {
  const [name, field] = [row.querySelector(".name"), row.querySelector(".rename")];
  const old = (field.value = row.dataset.label);
  [name.hidden, field.hidden] = [true, false];
  field.focus();
  field.select();
  field.onkeydown = ({ key, isComposing }) => {
    if (key === "Escape") field.value = old;
    if (key === "Escape" || (key === "Enter" && !isComposing)) field.blur();
  };
  field.onblur = () => {
    [name.hidden, field.hidden, field.onblur] = [false, true, null];
    if (field.value.trim() !== old) done(field.value.trim());
  };
}

function update(row, target, { stalled, frame, merging, regions, following }) {
  row.dataset.label = target.label ?? "";
  row.querySelector(".remove").setAttribute("aria-label", `Remove ${nameOf(target)}`);
  row.querySelector(".reject").disabled = target.state === "lost";
  row.querySelector(".split").disabled = !(target.states[0]?.[0] < frame);
  setText(row.querySelector(".merge"), !merging ? "Merge" : merging === target.id ? "Cancel" : "Into this");
  const followed = following?.id === target.id;
  setText(row.querySelector(".follow"), followed ? "Followed" : "Follow");
  row.querySelector(".follow").classList.toggle("primary", followed);
  const state = row.querySelector(".state");
  state.className = `state pill ${stalled ? "" : target.state}`;
  setText(state, stalled ? "unknown" : target.state);
  const kind = target.spawned ? "detected" : "searching";
  const more = speedOf(target, { regions }) || (target.spawned && "detected");
  const sureness = `${Math.round(100 * target.confidence)}%${more ? ` · ${more}` : ""}`;
  setText(row.querySelector(".confidence"), stalled ? "" : target.state === "lost" ? kind : sureness);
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
