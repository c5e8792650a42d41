// Draws regions and the sketch of a new one, in CSS pixels.

const INK = "#10141b";
const ARROW = 22; // long
const CHIP = 18; // high
export const COLORS = { zones: "#5ec8ff", lines: "#ffd75e", ignore: "#c3c9d4", ground: "#ff9de2", scale: "#ff9de2" };
export const isPolygon = (key) => key === "zones" || key === "ignore";

/** A dark rim first, so that it shows on any ground. */
function stroke(pen, path, color) {
  for (const [strokeStyle, lineWidth] of [["#0008", 4], [color, 2]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.stroke(path);
  }
}

function through(points, path = new Path2D()) {
  points.forEach((point, index) => (index ? path.lineTo(...point) : path.moveTo(...point)));
  return path;
}

function chip(pen, text, [x, y], color, room) {
  const length = pen.measureText(text).width + 10;
  const within = (value, most) => Math.max(Math.min(value, most), 0);
  const [left, top] = [within(x + 6, room[0] - length), within(y - CHIP - 6, room[1] - CHIP)];
  pen.fillStyle = `${INK}d0`;
  pen.fillRect(left, top, length, CHIP);
  pen.fillStyle = color;
  pen.fillText(text, left + 5, top + CHIP / 2 + 1);
  return [left, top, length, CHIP];
}

/** It points the way that counts as "in". */
function arrow([[x1, y1], [x2, y2]], path) {
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
  const at = (along, out) => [(x1 + x2) / 2 + along * dx - out * dy, (y1 + y2) / 2 + along * dy + out * dx];
  through([at(0, 0), at(0, ARROW)], path);
  through([at(-5, ARROW - 7), at(0, ARROW), at(5, ARROW - 7)], path);
}

/** `captions` go beside the first points. It returns their places. */
export function drawShape(pen, key, points, captions, room, dotted) {
  const [color, path] = [COLORS[key], through(key === "ground" ? [] : points)];
  pen.save();
  if (isPolygon(key)) {
    path.closePath();
    pen.fillStyle = key === "ignore" ? "#0007" : `${color}26`;
    pen.fill(path);
  }
  if (key === "lines" && points.length === 2) arrow(points, path);
  if (key === "ignore") pen.setLineDash([4, 4]);
  for (const [x, y] of dotted ? points : []) path.rect(x - 3, y - 3, 6, 6);
  stroke(pen, path, color);
  const places = captions.map((text, index) => chip(pen, text, points[index], color, room));
  pen.restore();
  return places;
}

export function drawCursor(pen, [x, y]) {
  stroke(pen, through([[x, y - 12], [x, y + 12]], through([[x - 12, y], [x + 12, y]])), "#fff");
}
