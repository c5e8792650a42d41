// The form for one region. It stays open, with its points, until the server has taken them.

import { request } from "../api.js";
import { toast } from "../messages.js";
import { drawCursor, drawShape } from "./paint.js";
import { Sketch } from "./sketch.js";

const $ = (id) => document.getElementById(id);
const CORNERS = "Drag a rectangle, or click each corner.";
const KINDS = {
  zones: { title: "Zone", help: CORNERS, least: 3 },
  lines: { title: "Line", help: "Drag it, or click both ends. The arrow points in.", least: 2 },
  ignore: { title: "Region to ignore", help: CORNERS, least: 3 },
  ground: { title: "Ground points", help: "Click four or more points on the ground, and type where each is in metres.", least: 4 },
  scale: { title: "Known length", help: "Drag along it, and type its length. This suits a view from straight above.", least: 2 },
};

export class RegionForm {
  sketch = null;
  old; // the shape that is being changed, if any
  #stage;
  #view;
  #given; // the points that it had
  #toFrame;
  #opener;

  /** view() gives { size, shapes, toFrame(key), ignoring }. */
  constructor(stage, view) {
    [this.#stage, this.#view] = [stage, view];
    $("sketch").onsubmit = (event) => (event.preventDefault(), this.#save());
    $("sketch-cancel").onclick = () => this.#close();
    $("sketch-back").onclick = () => (this.sketch.points.pop(), this.#changed());
    addEventListener("keydown", ({ key }) => key === "Escape" && this.sketch && !$("question").open && this.#close());
    $("video").addEventListener("keydown", (event) => {
      if (!this.sketch || event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === "Enter") this.#save();
      else if (!this.sketch.type(event, view().size)) return;
      event.preventDefault();
      event.stopPropagation();
      this.#changed();
    });
  }

  open(key, old) {
    const { shapes, toFrame } = this.#view();
    [this.old, this.#toFrame, this.#opener] = [old, toFrame(key), document.activeElement];
    const sketch = (this.sketch = new Sketch(key, (old?.points ?? []).map((each) => carried(this.#toFrame, each))));
    this.#given = JSON.stringify(sketch.points);
    const handler = (name) => (at, zoom) => (sketch[name](at, zoom), this.#changed());
    this.#stage.tool = { press: handler("press"), move: handler("move"), release: handler("release") };
    $("sketch-title").textContent = KINDS[key].title;
    $("sketch-help").textContent = `${KINDS[key].help} Drag a point to move it.`;
    $("sketch-name").parentElement.hidden = key !== "zones" && key !== "lines";
    $("sketch-name").value = old?.name ?? freeName(KINDS[key].title.toLowerCase(), shapes);
    $("sketch-length").parentElement.hidden = key !== "scale";
    $("sketch-length").value = key === "scale" && old ? old.text.split("=")[1] : "";
    $("sketch-ground").replaceChildren();
    this.#show(true);
    $("sketch-ground").querySelectorAll("input").forEach((input, index) => (input.value = old.real.flat()[index]));
    $("stage").scrollIntoView({ block: "nearest" });
    if (old?.name) $("sketch-name").focus(), $("sketch-name").select();
    else $("video").focus({ preventScroll: true });
  }

  draw(pen, scaled, room) {
    const { key, points, cursor } = this.sketch;
    drawShape(pen, key, points.map(scaled), key === "ground" ? points.map((_, index) => String(index + 1)) : [], room, true);
    if (cursor) drawCursor(pen, scaled(cursor));
  }

  #show(open) {
    $("sketch").hidden = !open;
    $("sketch-fault").textContent = "";
    document.body.classList.toggle("sketching", open);
    if (open) $("video").tabIndex = 0;
    else $("video").removeAttribute("tabindex");
    this.#changed();
  }

  #close() {
    this.sketch = this.old = this.#stage.tool = null;
    this.#show(false);
    this.#opener?.focus({ preventScroll: true });
  }

  #changed() {
    const [rows, count] = [$("sketch-ground"), this.sketch?.key === "ground" ? this.sketch.points.length : 0];
    while (rows.children.length > count) rows.lastElementChild.remove();
    while (rows.children.length < count) {
      const row = rows.appendChild($("ground-point").content.firstElementChild.cloneNode(true));
      const name = (row.querySelector("span").textContent = `Point ${rows.children.length}`);
      for (const input of row.querySelectorAll("input")) input.ariaLabel = `${name}, ${input.placeholder}`;
    }
    $("sketch-back").disabled = !this.sketch?.points.length;
    this.#stage.redraw();
  }

  /** As on the command line. One in metres stays so while its points are not moved. */
  #text() {
    const { key, points } = this.sketch;
    if (points.length < KINDS[key].least) throw new Error(`This needs ${KINDS[key].least} points, and has ${points.length}.`);
    const own = points.map((each) => carried(this.#toFrame.inverse(), each).map((value) => +value.toFixed(2)));
    if (key === "ignore") return own.join();
    if (key === "scale") return `${own}=${metres($("sketch-length"), "the length")}`;
    if (key === "ground") {
      const real = (index) => [...$("sketch-ground").children[index].querySelectorAll("input")].map((each) => metres(each, `point ${index + 1}`));
      return own.map((point, index) => `${point}=${real(index)}`);
    }
    const unmoved = this.old && JSON.stringify(points) === this.#given;
    if (!$("sketch-name").value.trim()) throw new Error("Type a name for it.");
    return `${$("sketch-name").value}=${unmoved ? this.old.text.split("=").at(-1) : own}`;
  }

  async #save() {
    const sketch = this.sketch;
    try {
      await request("POST", "regions", { key: sketch.key, old: this.old?.text, new: this.#text() });
    } catch (error) {
      $("sketch-fault").textContent = error.message;
      return;
    }
    if (sketch === this.sketch) this.#close();
    if (sketch.key !== "ignore") return;
    if (this.#view().ignoring) toast("Nothing starts there from now on. Frames that are tracked already stay as they are.", "tracking");
    else toast("The page cannot make the node ignore this. Download the config, and give the node its “ignore” parameter.", "occluded");
  }
}

export function carried(matrix, [x, y]) {
  const point = matrix.transformPoint({ x, y });
  return [point.x, point.y];
}

function metres(input, what) {
  if (Number.isFinite(input.valueAsNumber)) return input.valueAsNumber;
  input.focus();
  throw new Error(`Type the metres of ${what}.`);
}

function freeName(kind, shapes, number = 1) {
  return shapes.some(({ name }) => name === `${kind} ${number}`) ? freeName(kind, shapes, number + 1) : `${kind} ${number}`;
}
