// What a drag takes hold of. Edges are numbered left, top, right, bottom.

const CURSORS = { 0: "ew", 2: "ew", 1: "ns", 3: "ns", "0,1": "nwse", "2,3": "nwse", "2,1": "nesw", "0,3": "nesw" };

const edgesOf = ([x, y, width, height]) => [x, y, x + width, y + height];

export function holds(box, point, margin = 0) {
  const edges = edgesOf(box);
  return point.every((value, axis) => value >= edges[axis] - margin && value <= edges[axis + 2] + margin);
}

/** { target, edges } for the chosen target's edges within reach, or for all four inside it. No other box has grips. */
export function gripAt(point, targets, chosen, reach) {
  const target = targets.find((each) => each.id === chosen && each.state !== "lost");
  if (!target || !holds(target.box, point, reach)) return null;
  const sides = edgesOf(target.box);
  const edges = point.flatMap((value, axis) => {
    const inwards = Math.min(reach, target.box[axis + 2] / 3);
    return value < sides[axis] + inwards ? [axis] : value > sides[axis + 2] - inwards ? [axis + 2] : [];
  });
  return { target, edges: edges.length ? edges : [0, 1, 2, 3] };
}

export function cursorFor(grip) {
  if (!grip) return "";
  return grip.edges.length === 4 ? "move" : `${CURSORS[grip.edges]}-resize`;
}

/** The box that a drag has made so far. */
export function dragged({ from, to, grip }) {
  const moved = (value, edge) => (grip.edges.includes(edge) ? value + to[edge % 2] - from[edge % 2] : value);
  const [a, b, c, d] = grip ? edgesOf(grip.target.box).map(moved) : [...from, ...to];
  return [Math.min(a, c), Math.min(b, d), Math.abs(c - a), Math.abs(d - b)];
}
