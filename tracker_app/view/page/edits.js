// The edits of whole tracks, and the marks that all edits leave on the timeline.

import { request } from "./api.js";
import { ask, toast } from "./messages.js";
import { nameOf } from "./rows.js";

const NEAR = 16; // CSS px; marks closer than this cannot be hit apart
const WORDS = {
  ...{ add: "added", photo: "added from a photo", correct: "corrected", reject: "marked “Not it”", keep: "kept" },
  ...{ end: "ended", merge: "merged", split: "split", delete: "deleted" },
};

export const trackOf = (state, id) => [...state.targets, ...state.elsewhere].find((each) => each.id === id) ?? { id };

export function askToRemove(target) {
  const path = `targets/${target.id}`;
  ask(`Remove ${nameOf(target)}?`, [
    { text: "End it here", detail: "The frames before this one keep it.", action: () => request("DELETE", path) },
    { text: "Delete the whole track", detail: "No frame and no download keeps it.", action: () => request("DELETE", `${path}/track`) },
  ]);
}

const wasMerged = (ended, into) => `${nameOf(ended)} was merged into ${nameOf(into)}.`;

export async function mergeInto(target, into) {
  await request("POST", `targets/${target.id}/merge`, { into: into.id });
  toast(wasMerged(target, into), "tracking");
}

export async function split(target, { frame }) {
  const { id } = await request("POST", `targets/${target.id}/split`);
  toast(`From frame ${frame} on, ${nameOf(target)} is ${nameOf({ id })}.`, "tracking");
}

/** Says why a correction on this frame will not reach the end. */
export function noteLaterEdit(id, { frame, edits }) {
  const stops = edits.filter((each) => each.id === id && each.frame > frame && each.kind !== "merge");
  const next = Math.min(...stops.map((each) => each.frame));
  if (stops.length) toast(`This holds until your edit on frame ${next}. To remove that one, click its mark on the timeline.`, "occluded");
}

/** Tells of each merge by the tracker that is in the newest state and was not in the one before. */
export function noteMerges(before, { merged }) {
  const news = merged.filter(({ serial }) => !before.merged.some((each) => each.serial === serial));
  if (news.length) toast(news.map(({ ended, into }) => wasMerged(trackOf(before, ended), trackOf(before, into))).join("\n"), "tracking");
}

/** Returns a function that shows a mark for each edit. It takes the state, and share(frame), a frame's place along the row. */
export function editMarks(row, seek) {
  const marks = new Map(); // edit's number → { button, frame, text }
  const open = (number) => {
    const { button, frame } = marks.get(number);
    const near = [...marks].filter(([, each]) => Math.abs(each.button.offsetLeft - button.offsetLeft) < NEAR);
    seek(frame);
    const choice = ([each, { text }]) => ({ text: "Remove this edit", detail: text, action: () => request("DELETE", `edits/${each}`) });
    ask(near.length > 1 ? `There are ${near.length} edits here.` : "There is an edit here.", near.map(choice), true);
  };
  return (state, share) => {
    const { edits } = state;
    for (const [number, { button }] of marks) {
      if (!edits.some((each) => each.number === number)) button.remove(), marks.delete(number);
    }
    for (const { number, frame, id, kind } of edits) {
      const button = marks.get(number)?.button ?? row.appendChild(document.createElement("button"));
      const track = trackOf(state, id);
      const text = `${nameOf(track)} ${WORDS[kind] ?? "edited"} on frame ${frame}`;
      Object.assign(button, { title: text, ariaLabel: text, onclick: () => open(number) });
      Object.assign(button.style, { left: share(frame + 0.5), color: track.color ?? "" });
      marks.set(number, { button, frame, text });
    }
  };
}
