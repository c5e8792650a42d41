// What the page tells the user, and what it asks.

const TOAST_MS = 6000;
const TOASTS = 3; // at a time

const [banner, dialog] = ["toast", "question"].map((id) => document.getElementById(id));

/** It joins the last few, so that news which comes together is all seen. */
export function toast(text, tone) {
  const line = Object.assign(document.createElement("p"), { textContent: text, className: tone });
  const others = [...banner.children].filter((each) => each.textContent !== text);
  banner.replaceChildren(...others.slice(1 - TOASTS), line);
  setTimeout(() => line.remove(), TOAST_MS);
}

export const attempt = (action) => action().catch((error) => toast(error.message, "lost"));

/** Offers choices, each { text, detail, action }, and Cancel. The first has the focus, unless the choices are `risky`. */
export function ask(question, choices, risky = false) {
  const buttons = choices.map(({ text, detail, action }) => {
    const button = Object.assign(document.createElement("button"), { textContent: text, onclick: () => attempt(action) });
    if (detail) button.append(Object.assign(document.createElement("small"), { textContent: detail }));
    return button;
  });
  dialog.querySelector("p").textContent = question;
  dialog.querySelector("div").replaceChildren(...buttons);
  dialog.querySelector(".cancel").autofocus = risky;
  dialog.showModal();
}
dialog.onclick = ({ target }) => (target === dialog || target.closest("button")) && dialog.close();
