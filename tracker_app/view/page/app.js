// Wires the page's parts to the server. All state is the server's, so every tab agrees.

import { listen, Refusal, request } from "./api.js";
import { nameOf, setText } from "./rows.js";
import { Stage } from "./stage.js";
import { targetList } from "./targets.js";
import { timeline } from "./timeline.js";

const TOAST_MS = 6000;
const PANEL_MS = 100; // between redraws of the text while playing: faster cannot be read
const FRAME_GONE = 410;

const $ = (id) => document.getElementById(id);
let offer = await request("GET", "offer");
let state = null;

// Messages

let toastTimer;
function toast(text, tone) {
  Object.assign($("toast"), { textContent: text, className: tone, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").hidden = true), TOAST_MS);
}

const attempt = (action) => action().catch((error) => toast(error.message, "lost"));

// Playback

const control = (action) => attempt(() => request("POST", "control", { action }));
const toggle = () => control(state?.playing ? "pause" : "play");
$("play").onclick = toggle;
$("step").onclick = () => control("step");
addEventListener("keydown", (event) => {
  const action = { " ": toggle, k: toggle, ArrowRight: $("step").onclick, ".": $("step").onclick }[event.key];
  const ownKey = event.target.matches(event.key === " " ? "input, select, :focus-visible" : "input, select");
  if (!offer.pausing || !action || ownKey || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
// After a click, Space should play or pause, not press the same button again.
addEventListener("click", (event) => event.detail && event.target.closest("button, a, summary")?.blur());

// New targets

function nextTarget(otherwise = "") {
  return { label: $("label").value.trim() || otherwise, preset: $("preset").value };
}

async function addPhoto(photo, target) {
  if (photo.size > offer.max_upload) throw new Refusal(`A photo may have ${offer.max_upload >> 20} MB at most.`);
  await request("POST", `photos?${new URLSearchParams(target)}`, photo);
}

async function addBox({ box, time, photo }) {
  const target = nextTarget();
  try {
    await request("POST", "targets", { box, time, ...target });
  } catch (error) {
    if (error.status !== FRAME_GONE) throw error;
    await addPhoto(await photo(), target);
    toast("That frame has passed, so keepsight is searching for what you drew round.", "occluded");
  }
  $("label").value = "";
}

async function keep(target) {
  if (!target.spawned) return;
  await request("POST", `targets/${target.id}/keep`);
  toast(`${nameOf(target)} is remembered, and will be searched for if it is lost.`, "tracking");
}

// A file waits for the drag. A camera does not, and the new target catches up.
let held = null;
const stage = new Stage(
  $("video"),
  () => (held = offer.pausing && !offer.live && state.playing ? control("pause") : null),
  async (drawn) => {
    const pausing = held;
    if (drawn) await attempt(() => (drawn.clicked ? keep(drawn.clicked) : addBox(drawn)));
    if (pausing) await pausing, control("play");
  },
);

async function addPhotos(files) {
  for (const file of [...files]) {
    await attempt(() => addPhoto(file, nextTarget(file.name.replace(/\.[^.]*$/, "").slice(0, 200))));
  }
  $("label").value = $("photo").value = "";
}

$("choose-photo").onclick = () => $("photo").click();
$("photo").onchange = () => addPhotos($("photo").files);
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") addPhotos(event.dataTransfer.files);
  });
}

$("save").onclick = () => attempt(async () => toast((await request("POST", "memory")).message, "tracking"));

// Showing the state

const showTargets = targetList($("targets"), $("target"), offer.views, attempt);
const showLanes = timeline($("lanes"), $("lane"));

function setStatus(text, tone = "") {
  setText($("status"), text);
  $("status").className = `pill ${tone}`;
}

function clock({ frame, frames, time, rate }) {
  const parts = [`Frame ${frame}${frames ? ` of ${frames}` : ""}`];
  if (!offer.live) parts.push(`${time.toFixed(2)} s`);
  if (rate) parts.push(`${Math.round(rate)} frames/s`);
  return parts.join(" · ");
}

function showPanels() {
  const { playing, ended, targets, notice, size } = state;
  if (!size) setStatus("Waiting for frames", "occluded");
  else if (playing) setStatus(offer.live ? "Live" : "Playing", "tracking");
  else setStatus(ended ? "Ended" : "Paused");
  setText($("play"), playing ? "Pause" : ended ? "Replay" : "Play");
  $("step").disabled = ended;
  setText($("clock"), size ? clock(state) : "");
  setText($("hint"), notice || (size && !targets.length ? "Drag a box round something to follow it" : ""));
  $("hint").hidden = !$("hint").textContent;
  setText($("count"), targets.length ? String(targets.length) : "");
  $("none").hidden = targets.length > 0;
  showTargets(state);
  showLanes(state);
}

let panelTimer = null;
function onState(newest, picture) {
  // A node says what it offers only once it is there.
  if (state && state.notice !== newest.notice) attempt(async () => showOffer(await request("GET", "offer")));
  state = newest;
  if (picture) stage.show(state, picture);
  if (!state.playing) return showPanels();
  panelTimer ??= setTimeout(() => ((panelTimer = null), showPanels()), PANEL_MS);
}

function onClose() {
  clearTimeout(panelTimer);
  panelTimer = null;
  setStatus("Disconnected", "lost");
}

function showOffer(newest) {
  offer = newest;
  document.title = `${offer.name} · keepsight`;
  $("source").textContent = offer.name;
  if ($("preset").length !== offer.presets.length) {
    $("preset").replaceChildren(...offer.presets.map((name) => new Option(name, name)));
  }
  for (const element of document.querySelectorAll("[data-needs]")) {
    const offered = offer[element.dataset.needs];
    element.hidden = !offered || offered.length === 0;
  }
  $("memory").hidden = !(offer.saves_memory || offer.exports_memory);
}

showOffer(offer);
listen(onState, onClose);
