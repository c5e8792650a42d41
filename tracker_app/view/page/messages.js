// What the page tells the user, and what it asks.

const TOAST_MS = 6000;

const [banner, dialog] = ["toast", "question"].map((id) => document.getElementById(id));

let timer;
export function toast(text, tone) {
  Object.assign(banner, { textContent: text, className: tone, hidden: false });
  clearTimeout(timer);
  timer = setTimeout(() => (banner.hidden = true), TOAST_MS);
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
