// The points of a region that is being drawn, by pointer or by keyboard. They are in the frame's pixels.

import { isPolygon } from "./paint.js";

const MIN_DRAG = 8; // CSS px; less is a click
const REACH = 12; // CSS px from a point
const STRIDE = 10; // px that an arrow key moves the cursor; 1 with Shift
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const rounded = (point) => point.map((value) => Math.round(10 * value) / 10);

export class Sketch {
  cursor = null; // the keyboard's
  #press = null; // { from, index, fresh }

  constructor(key, points) {
    Object.assign(this, { key, points });
  }

  get #isSegment() {
    return this.key === "lines" || this.key === "scale";
  }

  /** Takes hold of the point that is there, or of a new one. */
  press(at, zoom) {
    const [near, fresh] = [this.points.findIndex((each) => apart(each, at) * zoom < REACH), !this.points.length];
    this.#press = { from: rounded(at), index: near < 0 ? this.#add(at) : near, fresh };
    this.cursor = null;
  }

  /** A first drag draws a whole line or a rectangle. */
  move(at, zoom) {
    const press = this.#press;
    if (!press || !(press.moved ||= apart(press.from, at) * zoom >= MIN_DRAG)) return;
    const [from, to] = [press.from, rounded(at)];
    if (press.fresh && this.#isSegment) this.points = [from, to];
    else if (press.fresh && isPolygon(this.key)) this.points = [from, [to[0], from[1]], to, [from[0], to[1]]];
    else this.points[press.index] = to;
  }

  release() {
    this.#press = null;
  }

  /** Whether the key was one of its own. */
  type({ key, shiftKey }, size) {
    const cursor = this.cursor ?? this.points.at(-1) ?? size.map((side) => side / 2);
    const step = (value, axis) => Math.min(Math.max(value + ARROWS[key][axis] * (shiftKey ? 1 : STRIDE), 0), size[axis]);
    if (key in ARROWS) this.cursor = cursor.map(step);
    else if (key === " ") this.#add((this.cursor = cursor));
    else if (key === "Backspace") this.points.pop();
    else return false;
    return true;
  }

  #add(at) {
    if (this.#isSegment) this.points.splice(1);
    return this.points.push(rounded(at)) - 1;
  }
}
