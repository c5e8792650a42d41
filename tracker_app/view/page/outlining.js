// The clicks that outline one target.

import { request } from "./api.js";

export class Outlining {
  #clicks = null; // { id, preset, time, box, inside, outside }

  get id() {
    return this.#clicks?.id;
  }

  /** Starts a target at this point, and returns its id. */
  async start(point, time, target) {
    const points = { inside: [point], outside: [] };
    const { id } = await request("POST", "targets", { ...points, time, ...target });
    this.#clicks = { id, preset: target.preset, time, box: null, ...points };
    return id;
  }

  /** Adds a point to the side "inside" or "outside". `target` is as it is shown at that time. */
  async amend(side, point, time, target) {
    const { id, preset, box, ...before } = this.#clicks;
    const carry = (each) => (before.time === time || !box ? each : moved(each, box, target.box));
    const points = { inside: before.inside.map(carry), outside: before.outside.map(carry) };
    points[side].push(point);
    await request("POST", `targets/${id}/correct`, { ...points, time, preset });
    this.#clicks = { id, preset, time, box: null, ...points };
  }

  /** On a live source the points go on with the target, from the first box that it is shown with. */
  note({ targets }) {
    if (this.#clicks) this.#clicks.box ??= targets.find((target) => target.id === this.id)?.box;
  }

  end() {
    this.#clicks = null;
  }
}

const moved = (point, from, to) => point.map((value, i) => to[i] + ((value - from[i]) * to[i + 2]) / from[i + 2]);
