// Draws masks, boxes, trails and labels, in CSS pixels.

import { nameOf } from "./rows.js";

const INK = "#10141b";
const CHIP = 20; // high
const GAP = 3; // between a chip and its box
const BRACKET = 8; // outside the followed box
const HANDLE = 8; // across

export function drawTrail(pen, points, color) {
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

export function drawMask(pen, polygons, color) {
  const path = new Path2D();
  for (const [first, ...rest] of polygons) {
    path.moveTo(...first);
    for (const point of rest) path.lineTo(...point);
    path.closePath();
  }
  pen.save();
  Object.assign(pen, { fillStyle: color, strokeStyle: color, lineWidth: 1.5 });
  pen.stroke(path);
  pen.globalAlpha = 0.35;
  pen.fill(path, "evenodd");
  pen.restore();
}

export function drawBox(pen, [x, y, width, height], angle, color, dashed) {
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

/** Corner brackets outside the box: white while the robot is led to it, and amber while it waits. */
export function drawFollowed(pen, [x, y, width, height], leading) {
  const [arm, path] = [Math.min(width, height) / 4 + BRACKET, new Path2D()];
  for (const [left, dx] of [[x - BRACKET, arm], [x + width + BRACKET, -arm]]) {
    for (const [top, dy] of [[y - BRACKET, arm], [y + height + BRACKET, -arm]]) {
      path.moveTo(left + dx, top);
      path.lineTo(left, top);
      path.lineTo(left, top + dy);
    }
  }
  pen.save();
  for (const [strokeStyle, lineWidth] of [["#000a", 7], [leading ? "#fff" : "#f5b942", 4]]) {
    Object.assign(pen, { strokeStyle, lineWidth, lineCap: "round" });
    pen.stroke(path);
  }
  pen.restore();
}

export function drawHandles(pen, [x, y, width, height], color) {
  Object.assign(pen, { fillStyle: color, strokeStyle: INK, lineWidth: 1 });
  for (const [across, down] of [[0, 0], [0.5, 0], [1, 0], [0, 0.5], [1, 0.5], [0, 1], [0.5, 1], [1, 1]]) {
    const square = [x + across * width - HANDLE / 2, y + down * height - HANDLE / 2, HANDLE, HANDLE];
    pen.fillRect(...square);
    pen.strokeRect(...square);
  }
}

/** Each label goes where no other is. Where there is no room it shrinks to the id, or is left out. */
export function drawChips(pen, targets, room, taken = []) {
  for (const target of targets) {
    const seen = target.state === "tracking";
    const own = target.speed && !target.label ? String(target.id) : nameOf(target);
    const name = [...own].slice(0, 28).join("") + (target.followed ? " · followed" : "") + (target.speed ? ` · ${target.speed}` : "");
    for (const text of [seen ? name : `${name}: ${target.state}`, String(target.id)]) {
      const place = freePlace(target.followed ? bracketed(target.box) : target.box, pen.measureText(text).width + 12, room, taken);
      if (!place) continue;
      taken.push(place);
      pen.fillStyle = seen ? target.color : INK;
      pen.beginPath();
      pen.roundRect(...place, 5);
      pen.fill();
      pen.fillStyle = seen ? INK : target.color;
      pen.fillText(text, place[0] + 6, place[1] + CHIP / 2 + 1);
      break;
    }
  }
}

function freePlace([x, y, width, height], length, room, taken) {
  const within = (value, most) => Math.max(Math.min(value, most), 0);
  const [above, below] = [y - CHIP - GAP, y + height + GAP];
  return [above, above - CHIP - 1, below, y + GAP, below + CHIP + 1]
    .flatMap((top) => [x - 1, x + width + 1 - length].map((left) => [left, top]))
    .map(([left, top]) => [within(left, room[0] - length), within(top, room[1] - CHIP), length, CHIP])
    .find((place) => !taken.some((other) => overlap(place, other)));
}

const bracketed = ([x, y, width, height]) => [x - BRACKET, y - BRACKET, width + 2 * BRACKET, height + 2 * BRACKET];
const overlap = (a, b) => [0, 1].every((i) => a[i] < b[i] + b[i + 2] && b[i] < a[i] + a[i + 2]);
