// Downloads of this recording, and the recordings that earlier runs left of this source.

import { request } from "./api.js";
import { ask, attempt, toast } from "./messages.js";
import { nameOf } from "./rows.js";

const save = (href) => Object.assign(document.createElement("a"), { href, download: "" }).click();

async function finishAndSave(path) {
  toast("Tracking to the end. The download begins when that is done.", "occluded");
  await request("POST", "finish");
  toast("Tracked to the end.", "tracking");
  save(path);
}

/** Takes over a click on a link whose file would be cut short. */
function offerToFinish(event, question, finish) {
  event.preventDefault();
  const { href } = event.currentTarget;
  ask(question, [
    { text: "Finish, then download", ...finish },
    { text: "Download it as it is", action: async () => save(href) },
  ]);
}

export function guardDownloads(links, currentState) {
  for (const link of links) {
    link.onclick = (event) => {
      const { unfinished, last, frames } = currentState() ?? {};
      const question = `Tracking has reached frame ${last}${frames ? ` of ${frames}` : ""}, so the file would be cut short.`;
      if (unfinished) offerToFinish(event, question, { action: () => finishAndSave(link.href) });
    };
  }
}

export async function showEarlier(section, template, canRestore) {
  const change = async (method, path) => {
    await request(method, path).finally(() => showEarlier(section, template, canRestore));
  };
  const rows = (await request("GET", "earlier")).map(({ name, began, frames, targets, others, unfinished }) => {
    const [row, path] = [template.content.firstElementChild.cloneNode(true), `earlier/${name}`];
    const names = (targets.map(nameOf).join(", ") || "Only regions") + (others ? ` and ${others} more` : "");
    const short = unfinished && canRestore;
    row.querySelector("span").textContent = `${names}\n${began} · ${frames} frame${frames === 1 ? "" : "s"}${short ? " · unfinished" : ""}`;
    const finish = {
      detail: "This restores it. Your present work moves to Earlier work.",
      action: () => change("POST", path).then(() => finishAndSave("tracks.csv")),
    };
    Object.assign(row.querySelector("a"), {
      href: `${path}/tracks.csv`,
      onclick: (event) => void (short && offerToFinish(event, "This work was not tracked to the end, so the file would be cut short.", finish)),
    });
    Object.assign(row.querySelector(".restore"), { hidden: !canRestore, onclick: () => attempt(() => change("POST", path)) });
    const erase = { text: "Delete them for good", action: () => change("DELETE", path) };
    row.querySelector(".remove").onclick = () => ask(`Delete the tracks of ${began}?`, [erase], true);
    return row;
  });
  section.querySelector("div").replaceChildren(...rows);
  section.hidden = !rows.length;
}
