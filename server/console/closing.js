// Asks before a class is closed, since that expires other people's orders.

import { get, path } from "./api.js";
import { h } from "./dom.js";
import { count, plural } from "./format.js";
import { act, redraw } from "./live.js";
import { button } from "./widgets.js";

let asking = null;

export function forget() {
  asking = null;
}

export async function ask(root, close) {
  const effect = await act(get(path`console/classes/${root}/close`));
  if (!effect) return;
  asking = { root, close, ...effect };
  redraw();
  document.querySelector("dialog.closing")?.showModal();
}

export function draw() {
  if (!asking) return null;
  const { root, close, orders, sessions, most, quotes, carried } = asking;
  const owners = Object.entries(most);
  const others = sessions - owners.length;
  const dismiss = (event) => event.target.closest("dialog").close();
  const confirm = (event) => {
    dismiss(event);
    close();
  };
  return h(
    "dialog.closing",
    { key: "closing", "aria-label": `Close ${root}?`, onclose: forget },
    h("h2", `Close ${root}?`),
    h("p", `This expires ${plural(orders, "order")} and ${plural(quotes, "quote")}, for good.`),
    owners.length > 0 &&
      h(
        "ul.list.dim",
        owners.map(([name, own]) => h("li.row", h("bdi.clip", name), h("span", count(own)))),
        others > 0 && h("li", `and ${plural(others, "more session")}`),
      ),
    carried > 0 && h("p", `It keeps ${plural(carried, "order")} for a later day.`),
    h("p.dim", "A halt stops trading and keeps the orders."),
    h(
      ".tools",
      button("Leave it", dismiss, { autofocus: true }),
      button(`Close ${root}`, confirm, { class: "danger" }),
    ),
  );
}
