// Wires the page's parts to the server. All state is the server's, so every tab agrees.

import { listen, Refusal, request } from "./api.js";
import { showEarlier } from "./earlier.js";
import { Outlining } from "./outlining.js";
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
const seek = (to) => attempt(() => request("POST", "seek", { to }));
$("play").onclick = toggle;
$("step").onclick = () => control("step");
for (const to of ["back", "previous", "next"]) $(`seek-${to}`).onclick = () => seek(to);
$("undo").onclick = () => attempt(() => request("POST", "undo"));

const KEYS = {
  ...{ " ": "play", k: "play", ArrowRight: "step", ".": "step", ArrowLeft: "seek-back", ",": "seek-back" },
  ...{ n: "seek-next", p: "seek-previous" },
};
addEventListener("keydown", (event) => {
  if (event.key === "Escape") choose(null);
  const command = event.ctrlKey || event.metaKey;
  const button = $(command ? event.key === "z" && "undo" : KEYS[event.key]);
  const typing = event.target.matches("input:not([type=range]), select");
  const pressing = event.key === " " && event.target.matches(":focus-visible:not(input)");
  if (!button || button.hidden || typing || pressing || event.altKey) return;
  event.preventDefault();
  button.click();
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
    await request("POST", "targets", { box, time, snap: $("snap").checked, ...target });
  } catch (error) {
    if (error.status !== FRAME_GONE) throw error;
    await addPhoto(await photo(), target);
    toast("That frame has passed, so keepsight is searching for what you drew round.", "occluded");
  }
  $("label").value = "";
}

// Corrections

let placing = null; // the id of the target that the next box is for
let chosen = null;
const outlining = new Outlining();

function choose(id, toPlace = false) {
  [chosen, placing] = [id, toPlace ? id : null];
  if (id !== outlining.id) outlining.end();
  stage.choose(id, toPlace);
  if (state) showPanels();
}

async function click({ clicked: target, point, time, shift, alt }) {
  const outlined = state.targets.find((each) => each.id === outlining.id);
  if (point && outlined && (shift || alt)) return outlining.amend(alt ? "outside" : "inside", point, time, outlined);
  if (point && !target && (chosen === null || outlined)) {
    choose(await outlining.start(point, time, nextTarget()));
    $("label").value = "";
    return;
  }
  choose(target?.id ?? null);
  if (!target?.spawned || target.state !== "tracking") return;
  await request("POST", `targets/${target.id}/keep`);
  toast(`${nameOf(target)} is remembered, and will be searched for if it is lost.`, "tracking");
}

async function correct({ corrects, box, time }) {
  choose(corrects);
  await request("POST", `targets/${corrects}/correct`, { box, time });
}

const actions = {
  place(id) {
    if (offer.seeking && state.playing) control("pause");
    choose(id, placing !== id);
    $("stage").scrollIntoView({ block: "nearest" });
  },
  reject: (id) => attempt(() => request("POST", `targets/${id}/reject`)),
  rename: (id, label) => attempt(() => request("POST", `targets/${id}/label`, { label })),
  remove(id) {
    const target = state.targets.find((each) => each.id === id);
    const question = `Erase ${nameOf(target)} from frame ${state.frame} to ${target.until}?`;
    const erases = offer.seeking && target.until > state.frame + state.playing;
    if (!erases || confirm(question)) attempt(() => request("DELETE", `targets/${id}`));
  },
};

// A file waits for the drag. A camera does not, and the new target catches up.
let held = null;
const stage = new Stage(
  $("video"),
  () => (held = offer.pausing && !offer.live && state.playing ? control("pause") : null),
  async (drawn) => {
    const pausing = held;
    if (drawn) await attempt(() => (drawn.corrects ? correct(drawn) : drawn.box ? addBox(drawn) : click(drawn)));
    // After a click that outlined something it goes on waiting, for further clicks.
    if (pausing && !(drawn?.point && outlining.id)) await pausing, control("play");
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

const showTargets = targetList($("targets"), $("target"), offer.views, actions);
const showLanes = timeline($("lanes"), $("lane"), $("scrub"), seek);

function setStatus(text, tone = "") {
  setText($("status"), text);
  $("status").className = `pill ${tone}`;
}

function clock({ frame, frames, time, rate, redone }) {
  const parts = [`Frame ${frame}${frames ? ` of ${frames}` : ""}`];
  if (!offer.live) parts.push(`${time.toFixed(2)} s`);
  if (rate) parts.push(`${Math.round(rate)} frames/s`);
  if (redone) parts.push(`tracking again, at ${redone}`);
  return parts.join(" · ");
}

function showPanels() {
  const { playing, ended, targets, notice, size, stalled } = state;
  document.body.classList.toggle("stalled", stalled);
  if (!size) setStatus("Waiting for frames", "occluded");
  else if (stalled) setStatus("No signal", "lost");
  else if (playing) setStatus(offer.live ? "Live" : "Playing", "tracking");
  else setStatus(ended ? "Ended" : "Paused");
  setText($("play"), playing ? "Pause" : ended && offer.seeking ? "Replay" : "Play");
  Object.assign($("undo"), { disabled: !state.undo, title: `Undo ${state.undo} (Ctrl+Z)` });
  $("step").disabled = ended;
  setText($("clock"), size ? clock(state) : "");
  const placed = targets.find((target) => target.id === placing);
  if (placing && !placed) return choose(null);
  const outlined = targets.some((target) => target.id === outlining.id) && (offer.live || !playing);
  const advice = placed
    ? `Drag a box round ${nameOf(placed)}`
    : outlined
      ? "Shift-click adds to the outline, and Alt-click takes from it. Esc ends."
      : !targets.length && "Drag a box round something to follow it";
  const silence = stalled && "No frames are arriving. This picture is the last one that did.";
  setText($("hint"), notice || (size && silence) || (size && advice) || "");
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
  outlining.note(state);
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
attempt(() => showEarlier($("earlier"), $("recording"), offer.seeking, attempt));
