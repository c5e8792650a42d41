// One lane for each target, coloured by its state over the frames.

import { rowsOf } from "./rows.js";

const LIVE_FRAMES = 1800; // shown of a source that has no end

export const timeline = (parent, template) => rowsOf(parent, template, () => {}, update);

function update(lane, { states }, { first, frame, frames }) {
  const start = frames ? first : Math.max(first, frame - LIVE_FRAMES);
  const length = frames ? Math.max(frames, frame) + 1 - start : LIVE_FRAMES + 1;
  const percent = (count) => `${(100 * count) / length}%`;
  const bar = lane.querySelector(".bar");
  while (bar.children.length > states.length) bar.lastChild.remove();
  states.forEach(([from, state], index) => {
    const span = bar.children[index] ?? bar.appendChild(document.createElement("i"));
    const until = states[index + 1]?.[0] ?? frame + 1;
    Object.assign(span, { className: state, title: `${state}: frames ${from} to ${until - 1}` });
    Object.assign(span.style, { left: percent(from - start), width: percent(until - from) });
  });
}
