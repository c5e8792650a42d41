// The video with its boxes, and the drags that draw and correct them.

import { cursorFor, dragged, gripAt, holds } from "./grips.js";
import { drawBox, drawChips, drawFollowed, drawHandles, drawMask, drawTrail } from "./paint.js";
import { speedOf } from "./rows.js";

const MIN_DRAG = 5; // CSS px each way; less is a click
const RIM = 3; // CSS px round a box, so that a click on its line selects it
const REACH = { mouse: 6, touch: 14, pen: 8 }; // CSS px from an edge

export class Stage {
  tool = null; // { press, move, release }, which takes the pointer in place of the boxes
  layer = () => []; // (pen, state, scaled) draws under the boxes, and returns the places that labels must avoid
  #canvas;
  #pen;
  #shown = null; // { state, picture }
  #waiting = null; // the newest frame, while a drag holds the shown one still
  #drag = null; // { pointer, from, to, grip, shift, alt }, in the frame's pixels
  #chosen = null; // a target's id
  #placing = false; // the next box is the chosen target's

  /** onDrag(time) as a drag begins on that frame; onBox(drawn) as it ends, with { clicked, point } for a click, and null if it is cancelled. */
  constructor(canvas, onDrag, onBox) {
    this.#canvas = canvas;
    this.#pen = canvas.getContext("2d", { alpha: false });
    new ResizeObserver(() => this.#draw()).observe(canvas);
    canvas.onpointerdown = (event) => {
      if (!this.#shown || this.#drag || event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      const from = this.#inFrame(event);
      if (this.tool) return event.isPrimary && this.tool.press(from, this.#fit().zoom);
      this.#drag = { pointer: event.pointerId, from, to: from, grip: this.#gripAt(event), shift: event.shiftKey, alt: event.altKey };
      onDrag(this.#shown.state.time);
    };
    canvas.onpointermove = (event) => {
      if (this.tool && event.isPrimary && event.buttons) this.tool.move(this.#inFrame(event), this.#fit().zoom);
      if (this.#shown && !this.#drag) canvas.style.cursor = cursorFor(this.#gripAt(event));
      if (event.pointerId !== this.#drag?.pointer) return;
      this.#drag.to = this.#inFrame(event);
      this.#draw();
    };
    const finish = (kept) => {
      const drawn = kept ? this.#drawn() : null;
      this.#drag = null;
      if (this.#waiting) this.show(this.#waiting.state, this.#waiting.picture);
      this.#waiting = null;
      this.#draw();
      onBox(drawn);
    };
    canvas.onpointerup = (event) => event.pointerId === this.#drag?.pointer && finish(true);
    canvas.onpointercancel = (event) => event.pointerId === this.#drag?.pointer && finish(false);
    canvas.onlostpointercapture = () => this.tool?.release();
    addEventListener("keydown", (event) => event.key === "Escape" && this.#drag && finish(false));
  }

  choose(id, placing) {
    [this.#chosen, this.#placing] = [id, placing];
    this.#draw();
  }

  redraw() {
    this.#draw();
  }

  show(state, picture) {
    if (this.#drag) {
      this.#waiting?.picture.close();
      this.#waiting = { state, picture };
      return;
    }
    this.#shown?.picture.close();
    this.#shown = { state, picture };
    this.#canvas.parentElement.style.setProperty("--aspect", state.size.join(" / "));
    this.#draw();
  }

  /** How the frame lies in the canvas: centred, and as large as fits. */
  #fit() {
    const [width, height] = this.#shown.state.size;
    const room = this.#canvas.getBoundingClientRect();
    const zoom = Math.min(room.width / width, room.height / height);
    return { room, zoom, left: (room.width - width * zoom) / 2, top: (room.height - height * zoom) / 2 };
  }

  #inFrame({ clientX, clientY }) {
    const { room, zoom, left, top } = this.#fit();
    const point = [(clientX - room.left - left) / zoom, (clientY - room.top - top) / zoom];
    return point.map((value, axis) => Math.min(Math.max(value, 0), this.#shown.state.size[axis]));
  }

  #gripAt(event) {
    const reach = (REACH[event.pointerType] ?? REACH.mouse) / this.#fit().zoom;
    return this.#placing ? null : gripAt(this.#inFrame(event), this.#shown.state.targets, this.#chosen, reach);
  }

  /** The box, its frame's time, and its pixels, in case the server has let that frame go. */
  #drawn() {
    const { from, to, grip, shift, alt } = this.#drag;
    const box = dragged(this.#drag);
    const length = grip ? Math.hypot(to[0] - from[0], to[1] - from[1]) * 2 : Math.min(box[2], box[3]);
    if (length * this.#fit().zoom < MIN_DRAG) {
      const still = Math.hypot(to[0] - from[0], to[1] - from[1]) * this.#fit().zoom < MIN_DRAG;
      const { size, time } = this.#shown.state;
      const onPicture = from.every((value, axis) => value > 0 && value < size[axis]);
      return { clicked: this.#targetAt(from), point: still && onPicture && from, time, shift, alt };
    }
    const corrects = this.#placing ? this.#chosen : grip?.target.id;
    if (corrects) return { box, time: this.#shown.state.time, corrects };
    const { state, picture } = this.#shown;
    const cut = document.createElement("canvas");
    [cut.width, cut.height] = box.slice(2).map(Math.ceil);
    const source = box.map((value) => (value * picture.width) / state.size[0]);
    cut.getContext("2d").drawImage(picture, ...source, 0, 0, cut.width, cut.height);
    return { box, time: state.time, photo: () => new Promise((done) => cut.toBlob(done)) };
  }

  /** The smallest target at this point. */
  #targetAt(point) {
    return this.#shown.state.targets
      .filter((target) => target.state !== "lost" && holds(target.box, point, RIM / this.#fit().zoom))
      .sort((a, b) => a.box[2] * a.box[3] - b.box[2] * b.box[3])[0];
  }

  #draw() {
    if (!this.#shown) return;
    const { state, picture } = this.#shown;
    const { room, zoom, left, top } = this.#fit();
    const pen = this.#pen;
    const [width, height] = [room.width, room.height].map((side) => Math.round(side * devicePixelRatio));
    if (this.#canvas.width !== width || this.#canvas.height !== height) {
      Object.assign(this.#canvas, { width, height });
    }
    pen.resetTransform();
    pen.clearRect(0, 0, width, height);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(left, top);
    pen.drawImage(picture, 0, 0, state.size[0] * zoom, state.size[1] * zoom);
    Object.assign(pen, { lineWidth: 2, lineJoin: "round", font: "600 12px system-ui, sans-serif", textBaseline: "middle" });

    const scaled = (values) => values.map((value) => value * zoom);
    const captions = this.layer(pen, state, scaled);
    const held = this.#drag?.grip?.target.id;
    const placed = state.targets
      .filter((target) => target.state !== "lost")
      .map((target) => ({ ...target, followed: target.id === state.following?.id, speed: speedOf(target, state), box: scaled(target.id === held ? dragged(this.#drag) : target.box) }));
    for (const target of placed) drawMask(pen, target.outline.map((each) => each.map(scaled)), target.color);
    for (const target of placed) drawTrail(pen, target.trail.map(scaled), target.color);
    for (const target of placed) drawBox(pen, target.box, target.angle, target.color, target.state !== "tracking");
    for (const target of placed) if (target.followed) drawFollowed(pen, target.box, state.following.leading);
    if (!this.tool) drawChips(pen, placed, scaled(state.size), captions);
    const chosen = placed.find((target) => target.id === this.#chosen);
    if (chosen && !this.#placing) drawHandles(pen, chosen.box, chosen.color);
    if (this.#drag && !held) drawBox(pen, scaled(dragged(this.#drag)), 0, "#fff", false);
  }
}
