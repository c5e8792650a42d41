// The video with its boxes, and the drag that draws a new one.

import { nameOf } from "./rows.js";

const MIN_DRAG = 5; // CSS px each way; less is a click
const INK = "#10141b";
const CHIP = 20; // CSS px high

export class Stage {
  #canvas;
  #pen;
  #shown = null; // { state, picture }
  #waiting = null; // the newest frame, while a drag holds the shown one still
  #drag = null; // { pointer, from, to }, in the frame's pixels

  /** onDrag() as a drag begins; onBox(drawn) as it ends, with { clicked } for a click on a target, or else null. */
  constructor(canvas, onDrag, onBox) {
    this.#canvas = canvas;
    this.#pen = canvas.getContext("2d", { alpha: false });
    new ResizeObserver(() => this.#draw()).observe(canvas);
    canvas.onpointerdown = (event) => {
      if (!this.#shown || this.#drag || event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      const from = this.#inFrame(event);
      this.#drag = { pointer: event.pointerId, from, to: from };
      onDrag();
    };
    canvas.onpointermove = (event) => {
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
    addEventListener("keydown", (event) => event.key === "Escape" && this.#drag && finish(false));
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

  #dragged() {
    const { from, to } = this.#drag;
    const [x, y] = [0, 1].map((axis) => Math.min(from[axis], to[axis]));
    return [x, y, Math.abs(to[0] - from[0]), Math.abs(to[1] - from[1])];
  }

  /** The box, its frame's time, and its pixels, in case the server has let that frame go. */
  #drawn() {
    const box = this.#dragged();
    if (Math.min(box[2], box[3]) * this.#fit().zoom < MIN_DRAG) return this.#clicked(this.#drag.from);
    const { state, picture } = this.#shown;
    const cut = document.createElement("canvas");
    [cut.width, cut.height] = box.slice(2).map(Math.ceil);
    const source = box.map((value) => (value * picture.width) / state.size[0]);
    cut.getContext("2d").drawImage(picture, ...source, 0, 0, cut.width, cut.height);
    return { box, time: state.time, photo: () => new Promise((done) => cut.toBlob(done)) };
  }

  /** The smallest visible target at this point. */
  #clicked([u, v]) {
    const holds = ([x, y, width, height]) => u >= x && u <= x + width && v >= y && v <= y + height;
    const [clicked] = this.#shown.state.targets
      .filter((target) => target.state === "tracking" && holds(target.box))
      .sort((a, b) => a.box[2] * a.box[3] - b.box[2] * b.box[3]);
    return clicked ? { clicked } : null;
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

    const placed = state.targets.filter((target) => target.state !== "lost");
    const scaled = (values) => values.map((value) => value * zoom);
    for (const target of placed) drawTrail(pen, target.trail.map(scaled), target.color);
    for (const target of placed) drawBox(pen, scaled(target.box), target.angle, target.color, target.state !== "tracking");
    for (const target of placed) drawChip(pen, scaled(target.box), target, state.size[0] * zoom);
    if (this.#drag) drawBox(pen, scaled(this.#dragged()), 0, "#fff", false);
  }
}

function drawTrail(pen, points, color) {
  pen.strokeStyle = color;
  for (let i = 1; i < points.length; i++) {
    pen.globalAlpha = i / points.length;
    pen.beginPath();
    pen.moveTo(...points[i - 1]);
    pen.lineTo(...points[i]);
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

function drawBox(pen, [x, y, width, height], angle, color, dashed) {
  pen.save();
  pen.translate(x + width / 2, y + height / 2);
  pen.rotate(-angle);
  pen.setLineDash(dashed ? [7, 5] : []);
  // A dark rim first, so that the box shows on any ground.
  for (const [strokeStyle, lineWidth] of [["#0007", 4], [color, 2]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.strokeRect(-width / 2, -height / 2, width, height);
  }
  pen.restore();
}

function drawChip(pen, [x, y], target, frameWidth) {
  const seen = target.state === "tracking";
  const name = [...nameOf(target)].slice(0, 28).join("");
  const text = seen ? name : `${name}: ${target.state}`;
  const width = pen.measureText(text).width + 12;
  const [left, top] = [Math.max(Math.min(x - 1, frameWidth - width), 0), Math.max(y - CHIP - 4, 0)];
  pen.fillStyle = seen ? target.color : INK;
  pen.beginPath();
  pen.roundRect(left, top, width, CHIP, 5);
  pen.fill();
  pen.fillStyle = seen ? INK : target.color;
  pen.fillText(text, left + 6, top + CHIP / 2 + 1);
}
