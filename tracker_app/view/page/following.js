// What a node says of the target that its robot follows. The node's words go in as text.

import { setText } from "./rows.js";

const $ = (id) => document.getElementById(id);
const sentence = (text) => text.replace(/^./, (first) => first.toUpperCase()).replace(/\.?$/, ".");

function headline({ id, leading, in_doubt }) {
  if (id === null) return ["Not following", ""];
  if (leading) return ["Following", "tracking"];
  return [in_doubt ? "In doubt" : "Waiting", "occluded"];
}

export function showFollowing({ following, stalled }) {
  $("following").hidden = !following;
  if (!following) return;
  const { id, range, message } = following;
  // Without frames the node's last word is stale, and no goals go out.
  const [title, tone] = stalled && id !== null ? ["Waiting", "occluded"] : headline(following);
  setText($("follow-state"), title);
  $("follow-state").className = `pill ${tone}`;
  setText($("follow-message"), stalled && id !== null ? "No frames are arriving." : message && sentence(message));
  setText($("follow-range"), range === null || stalled ? "" : `${range.toFixed(1)} m away`);
}
