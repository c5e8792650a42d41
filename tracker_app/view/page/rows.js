// Keeps one element for each target. Users' text only ever goes in through textContent.

export const nameOf = ({ id, label }) => (label ? `${id} ${label}` : `Target ${id}`);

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
      update(rows.get(target.id), target, state);
    }
  };
}
