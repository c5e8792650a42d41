// Wires the page's parts to the server. All state is the server's, so every tab agrees.

import { listen, Refusal, request } from "./api.js";
import { guardDownloads, showEarlier } from "./downloads.js";
import { askToRemove, mergeInto, noteLaterEdit, noteMerges, split, trackOf } from "./edits.js";
import { showFollowing } from "./following.js";
import { attempt, toast } from "./messages.js";
import { Outlining } from "./outlining.js";
import { regionPanel } from "./regions/panel.js";
import { nameOf, setText } from "./rows.js";
import { Stage } from "./stage.js";
import { targetList } from "./targets.js";
import { clock, timeline } from "./timeline.js";

const PANEL_MS = 100; // between redraws of the text while playing: faster cannot be read
const FRAME_GONE = 410;

const $ = (id) => document.getElementById(id);
let offer = await request("GET", "offer");
let state = null;

// Playback

const control = (action) => attempt(() => request("POST", "control", { action }));
const toggle = () => control(state?.playing ? "pause" : "play");
const seek = (to) => attempt(() => request("POST", "seek", { to }));
$("play").onclick = toggle;
$("step").onclick = () => control("step");
for (const to of ["back", "previous", "next"]) $(`seek-${to}`).onclick = () => seek(to);
for (const way of ["undo", "redo"]) $(way).onclick = () => attempt(() => request("POST", way));

const KEYS = {
  ...{ " ": "play", k: "play", ArrowRight: "step", ".": "step", ArrowLeft: "seek-back", ",": "seek-back" },
  ...{ n: "seek-next", p: "seek-previous" },
};
addEventListener("keydown", (event) => {
  if ($("question").open) return;
  if (event.key === "Escape") choose(null);
  const commands = { z: event.shiftKey ? "redo" : "undo", y: "redo" };
  const button = $(event.ctrlKey || event.metaKey ? commands[event.key.toLowerCase()] : KEYS[event.key]);
  const typing = event.target.matches("input:not([type=range]), select");
  const pressing = event.key === " " && event.target.matches(":focus-visible:not(input)");
  if (!button || button.hidden || typing || pressing || event.altKey) return;
  event.preventDefault();
  button.click();
});
// After a click, Space should play or pause, not press the same button again.
addEventListener("click", (event) => event.detail && document.activeElement.closest("main :is(button, a, summary)")?.blur());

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
  choose(null);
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
let hasChosen = false; // so the hint on how to is no longer needed
const outlining = new Outlining();

function choose(id, toPlace = false) {
  [chosen, placing, merging] = [id, toPlace ? id : null, null];
  hasChosen ||= id !== null;
  if (id !== outlining.id) outlining.end();
  stage.choose(id, toPlace);
  if (state) showPanels();
}

async function click({ clicked: target, point, time, shift, alt }) {
  if (merging) return target && merge(target.id);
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
  noteLaterEdit(corrects, state);
}

// Whole tracks

let merging = null; // the target that is to be merged into the next one picked

function merge(id) {
  const first = merging;
  choose(null);
  if (!first) merging = trackOf(state, id);
  else if (first.id !== id) attempt(() => mergeInto(first, trackOf(state, id)));
  showPanels();
  $("stage").scrollIntoView({ block: "nearest" });
}

function pick(id) {
  if (merging) return merge(id);
  const track = trackOf(state, id);
  if (!track.box && offer.seeking) seek(track.states[0][0]);
  choose(id);
}

const pause = async () => offer.seeking && state.playing && control("pause");
const follow = (id) => attempt(() => request("POST", "follow", { id }));
$("follow-stop").onclick = () => follow(null);
const actions = {
  follow,
  place(id) {
    pause();
    choose(id, placing !== id);
    $("stage").scrollIntoView({ block: "nearest" });
  },
  reject: (id) => attempt(() => request("POST", `targets/${id}/reject`)),
  rename: (id, label) => attempt(() => request("POST", `targets/${id}/label`, { label })),
  merge: (id) => pause().then(() => merge(id)),
  split: (id) => pause().then(() => attempt(() => split(trackOf(state, id), state))),
  remove: (id) => pause().then(() => askToRemove(trackOf(state, id))),
};

// Drags. A file waits for one. A camera does not: it keeps the frozen frame, and the target catches up.

let pausing = null;
let inTurn = Promise.resolve(); // so that no frame is let go before its box has arrived
const inOrder = (action) => (inTurn = inTurn.then(action));
const hold = (time) => offer.live && inOrder(() => request("POST", "hold", { time }).catch(console.warn));

function onDrag(time) {
  pausing = offer.pausing && !offer.live && state.playing ? control("pause") : null;
  hold(time);
}

async function onBox(drawn) {
  const paused = pausing;
  const sent = drawn && inOrder(() => attempt(() => (drawn.corrects ? correct(drawn) : drawn.box ? addBox(drawn) : click(drawn))));
  hold(null);
  await sent;
  // After a click that outlined something it goes on waiting, for further clicks.
  if (paused && !(drawn?.point && outlining.id)) await paused, control("play");
}

const stage = new Stage($("video"), onDrag, onBox);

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

const showTargets = targetList($("targets"), $("target"), offer, actions);
const showLanes = timeline($("history"), $("lane"), seek, pick);
const showRegions = regionPanel(stage, () => offer, () => (choose(null), pause()));

function setStatus(text, tone = "") {
  setText($("status"), text);
  $("status").className = `pill ${tone}`;
}

function advice() {
  const { targets, playing } = state;
  const target = targets.find((each) => each.id === chosen);
  if (merging) return `Merge ${nameOf(merging)} into which track? Click its box on any frame, or its name on the timeline.`;
  if (!targets.length) return "Drag a box round something to track it";
  if (!target) return !hasChosen && !playing && "Click a box to select it";
  if (placing) return `Drag a box round ${nameOf(target)}`;
  if (playing && !offer.live) return "";
  if (outlining.id) return "Shift-click adds to the outline, and Alt-click takes from it. Esc ends.";
  return target.state !== "lost" && "Drag the box or an edge to correct it. Click beside it when done.";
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
  Object.assign($("redo"), { disabled: !state.redo, title: `Redo ${state.redo} (Ctrl+Shift+Z)` });
  $("step").disabled = ended;
  setText($("clock"), size ? clock(state, offer.live) : "");
  if (placing && !targets.some((target) => target.id === placing)) return choose(null);
  const silence = stalled && "No frames are arriving. This picture is the last one that did.";
  setText($("hint"), notice || (size && silence) || (size && advice()) || "");
  $("hint").hidden = !$("hint").textContent;
  setText($("count"), targets.length ? String(targets.length) : "");
  $("none").hidden = targets.length > 0;
  showTargets({ ...state, chosen, merging: merging?.id });
  showFollowing(state);
  showRegions(state);
  showLanes({ ...state, chosen });
}

let panelTimer = null;
function onState(newest, picture) {
  // A node says what it offers only once it is there.
  if (state && state.notice !== newest.notice) attempt(async () => showOffer(await request("GET", "offer")));
  if (state) noteMerges(state, newest);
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
attempt(() => showEarlier($("earlier"), $("recording"), offer.seeking));
guardDownloads(document.querySelectorAll("#formats a, #events"), () => state);
