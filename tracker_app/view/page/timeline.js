// One lane for each target, coloured by its state over the frames, under a slider that scrubs and the marks of edits.

import { editMarks } from "./edits.js";
import { rowsOf } from "./rows.js";

const LIVE_FRAMES = 1800; // shown of a source that has no end

/** The first frame on the timeline, and how many there are. */
function rangeOf({ first, last, frames }) {
  const start = frames ? first : Math.max(first, last - LIVE_FRAMES);
  return [start, frames ? Math.max(frames, last) + 1 - start : LIVE_FRAMES + 1];
}

/** pick(id) is called for a click on a lane's name. */
export function timeline(section, template, seek, pick) {
  const [parent, slider] = ["#lanes", "#scrub"].map((selector) => section.querySelector(selector));
  let [wanted, seeking, held] = [null, false, false];
  // One request at a time, and always for the newest place.
  const scrub = async (frame) => {
    wanted = frame;
    if (seeking) return;
    seeking = true;
    for (let sent = null; sent !== wanted; ) await seek((sent = wanted));
    seeking = false;
  };
  slider.oninput = () => scrub(slider.valueAsNumber);
  slider.onpointerdown = () => (held = true);
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (held = false));

  const made = (lane, { id }) => {
    lane.querySelector(".name").onclick = () => pick(id);
    const bar = lane.querySelector(".bar");
    bar.onclick = ({ clientX }) => {
      const { left, width } = bar.getBoundingClientRect();
      const count = slider.max - slider.min + 1;
      if (!slider.closest("[hidden]")) scrub(Number(slider.min) + Math.floor(((clientX - left) / width) * count));
    };
  };
  const showLanes = rowsOf(parent, template, made, update);
  const showMarks = editMarks(section.querySelector("#marks"), scrub);
  return (state) => {
    const [start, length] = rangeOf(state);
    Object.assign(slider, { min: start, max: start + length - 1 });
    if (!held && !seeking) slider.value = state.frame;
    const share = (frame) => `${(100 * (frame - start)) / length}%`;
    parent.style.setProperty("--now", share(state.frame + 0.5));
    slider.style.setProperty("--tracked", share((state.redone ?? state.last) + 1));
    showLanes(state, [...state.targets, ...state.elsewhere]);
    showMarks(state, share);
  };
}

function update(lane, { states, until, doubts }, state) {
  const [start, length] = rangeOf(state);
  const percent = (count) => `${(100 * count) / length}%`;
  const fill = (parent, tag, spans) => {
    while (parent.children.length > spans.length) parent.lastChild.remove();
    spans.forEach(([from, to, name], index) => {
      const span = parent.children[index] ?? parent.appendChild(document.createElement(tag));
      Object.assign(span, { className: name, title: `${name}: frames ${from} to ${to}` });
      Object.assign(span.style, { left: percent(from - start), width: percent(to + 1 - from) });
    });
  };
  const ends = [...states.slice(1).map(([from]) => from - 1), until];
  fill(lane.querySelector(".states"), "i", states.map(([from, name], index) => [from, ends[index], name]));
  fill(lane.querySelector(".doubts"), "b", doubts.map((frames) => [...frames, "doubtful"]));
}

export function clock({ frame, frames, time, rate, redone }, live) {
  const parts = [`Frame ${frame}${frames ? ` of ${frames}` : ""}`];
  if (!live) parts.push(`${time.toFixed(2)} s`);
  if (rate) parts.push(`${Math.round(rate)} frames/s`);
  if (redone) parts.push(`tracking again, at ${redone}`);
  return parts.join(" · ");
}
