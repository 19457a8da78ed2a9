// Asks before an action that cannot be undone.

import { h } from "./dom.js";
import { redraw } from "./live.js";
import { button } from "./widgets.js";

let asking = null;

export function forget() {
  asking = null;
}

/** `label` is on the button that carries it out. */
export function ask(label, consequences, carryOut) {
  asking = { label, consequences, carryOut };
  redraw();
  document.querySelector("dialog.confirm")?.showModal();
}

export function draw() {
  if (!asking) return null;
  const { label, consequences, carryOut } = asking;
  const dismiss = (event) => event.target.closest("dialog").close();
  const agree = (event) => {
    dismiss(event);
    carryOut();
  };
  return h(
    "dialog.confirm",
    { key: "confirm", "aria-label": `${label}?`, onclose: forget },
    h("h2", `${label}?`),
    consequences,
    h(
      ".tools",
      button("Leave it", dismiss, { autofocus: true }),
      button(label, agree, { class: "danger" }),
    ),
  );
}
