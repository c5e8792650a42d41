// Keeps one element for each target. Users' text only ever goes in through textContent.

export const nameOf = ({ id, label }) => (label ? `${id} ${label}` : `Target ${id}`);

/** Empty without a ground plane. */
export function speedOf({ id }, { regions }) {
  const speed = regions?.speeds?.[id];
  return speed === undefined ? "" : `${speed.toFixed(1)} m/s`;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Returns a function that brings the rows into line with the targets. */
export function rowsOf(parent, template, made, update) {
  const rows = new Map();
  return (state, targets = state.targets) => {
    const ids = new Set(targets.map((target) => target.id));
    for (const [id, row] of rows) {
      if (!ids.has(id)) row.remove(), rows.delete(id);
    }
    for (const target of targets) {
      if (!rows.has(target.id)) {
        const row = template.content.firstElementChild.cloneNode(true);
        row.dataset.id = target.id;
        row.style.setProperty("--own", target.color);
        made(row, target);
        const next = [...parent.children].find((other) => Number(other.dataset.id) > target.id);
        rows.set(target.id, parent.insertBefore(row, next ?? null));
      }
      setText(rows.get(target.id).querySelector(".name"), nameOf(target));
      mark(rows.get(target.id), target.id === state.chosen);
      update(rows.get(target.id), target, state);
    }
  };
}

/** A row that has just been chosen comes into view. Only its list scrolls, so the video stays where it is. */
function mark(row, chosen) {
  if (chosen && !row.classList.contains("chosen")) {
    const [own, list] = [row, row.parentElement].map((each) => each.getBoundingClientRect());
    row.parentElement.scrollTop += Math.min(own.top - list.top, Math.max(own.bottom - list.bottom, 0));
  }
  row.classList.toggle("chosen", chosen);
}
