// The list of regions with their counts, and their layer on the video.

import { request } from "../api.js";
import { ask, attempt } from "../messages.js";
import { setText } from "../rows.js";
import { carried, RegionForm } from "./form.js";
import { COLORS, drawShape } from "./paint.js";

const $ = (id) => document.getElementById(id);
const UNNAMED = { ignore: "Ignored", ground: "Ground points", scale: "Known length" };
const titleOf = ({ key, name }) => name ?? UNNAMED[key];
const change = (key, old, value) => request("POST", "regions", { key, old, new: value });

function tally({ key, text, points }, counts, brief) {
  if (key === "scale") return `${text.split("=")[1]} m`;
  if (key === "ground") return String(points.length);
  if (key === "ignore") return "";
  if (!counts) return "…";
  const [inward, outward, seconds] = counts;
  if (key === "lines") return `${inward} in · ${outward} out`;
  const stay = outward ? `\n${(seconds / outward).toFixed(1)} s a visit` : "";
  return `${inward - outward} now` + (brief ? "" : ` · ${inward} in · ${outward} out${stay}`);
}

function captions(shape, counts) {
  if (shape.key === "ground") return shape.real.map((each) => `${each.join(", ")} m`);
  if (!shape.name) return [tally(shape) || "ignored"];
  return [`${[...shape.name].slice(0, 24).join("")}: ${tally(shape, counts, true)}`];
}

/** Returns a function that shows a state. onOpen() is called as a drawing begins. */
export function regionPanel(stage, currentOffer, onOpen) {
  let state, listed, motion;
  const toFrame = (key) => new DOMMatrix(key === "ignore" ? undefined : motion);
  const form = new RegionForm(stage, () => ({ size: state.size, shapes: state.regions.shapes, toFrame, ignoring: currentOffer().ignoring }));
  const open = (key, old) => (onOpen(), form.open(key, old));

  for (const button of $("tools").children) {
    const { key } = button.dataset;
    button.onclick = () => open(key, state.regions.shapes.find((each) => each.key === key && each.real));
  }
  $("anchor").onchange = () => attempt(() => change("anchor", null, $("anchor").value));

  stage.layer = (pen, { regions, size }, scaled) => {
    motion = regions.to_frame ?? motion;
    const places = regions.shapes.flatMap((shape, index) => {
      if (form.old && String(shape.text) === String(form.old.text)) return [];
      const points = shape.points.map((each) => scaled(carried(toFrame(shape.key), each)));
      return drawShape(pen, shape.key, points, captions(shape, regions.counts?.[index]), scaled(size), Boolean(shape.real));
    });
    if (form.sketch) form.draw(pen, scaled, scaled(size));
    return places;
  };

  function rowOf(shape) {
    const row = $("region").content.firstElementChild.cloneNode(true);
    row.style.setProperty("--own", COLORS[shape.key]);
    Object.assign(row.querySelector(".name"), { textContent: titleOf(shape), onclick: () => open(shape.key, shape) });
    const erase = { text: "Delete it", action: () => change(shape.key, shape.text, null) };
    const onclick = () => ask(`Delete “${titleOf(shape)}”? Undo does not bring it back.`, [erase]);
    Object.assign(row.querySelector(".remove"), { ariaLabel: `Delete ${titleOf(shape)}`, onclick });
    return row;
  }

  return (newest) => {
    if (!newest.regions) return;
    const { shapes, anchor, counts, fault } = (state = newest).regions;
    if (listed !== (listed = JSON.stringify([shapes, anchor]))) {
      $("region-list").replaceChildren(...shapes.map(rowOf));
      $("anchor").value = anchor;
      $("region-files").hidden = !shapes.length;
      $("events").hidden = !shapes.some(({ name }) => name);
      for (const button of $("tools").children) button.disabled = false;
    }
    shapes.forEach((shape, index) => {
      const unheeded = shape.key === "ignore" && !currentOffer().ignoring;
      setText($("region-list").children[index].querySelector("output"), unheeded ? "only in the config file" : tally(shape, counts?.[index]));
    });
    setText($("region-fault"), fault);
  };
}
