// The chosen session's open orders, and the means to fill, restate or cancel one unasked.

import { get, path, send } from "./api.js";
import { h } from "./dom.js";
import { count, words } from "./format.js";
import { act, redraw } from "./live.js";
import * as ui from "./widgets.js";

const SHOWN = 100;
const HEADINGS = ["ClOrdID", "Series", "Side", "Size#", "Left#", "Price#", "Lasts", "Status"];
const STATUSES = { partial: "partly filled" };

let orders, held, isFiltered, chosen;
forget();

export function forget() {
  [orders, held, isFiltered, chosen] = [[], [], false, null];
}

/** With an `id`, only the order that has, or once had, that ClOrdID. */
export async function load(compId, id) {
  const query = { cl_ord_id: id, newest_first: true, limit: SHOWN };
  [orders, held] = await Promise.all([
    get(path`sessions/${compId}/orders`, query),
    get(path`console/sessions/${compId}/held`),
  ]);
  isFiltered = id !== "";
}

function choose(id) {
  chosen = id && { id, fill: { size: "", price: "" }, restate: { size: "", price: "" } };
  redraw();
}

export function draw({ open_orders: total }) {
  const order = orders.find((other) => other.order_id === chosen?.id);
  const part = isFiltered ? count(orders.length) : `The newest ${SHOWN}`;
  const notes = [
    (isFiltered || total > SHOWN) && `${part} of ${count(total)}`,
    orders.length ? "Choose one to fill, restate or cancel it" : !isFiltered && !held.length && "None",
  ];
  return ui.panel(
    "session-orders",
    "Open orders",
    h("span.dim", notes.filter(Boolean).join(" · ")),
    orders.length + held.length > 0 && ui.table(HEADINGS, [...held.map(heldRow), ...orders.map(row)]),
    order && actions(order),
  );
}

/** The exchange has not acted on it yet, so it has no terms but those of its message. */
function heldRow({ summary }) {
  const terms = h("td", { colspan: HEADINGS.length - 1 }, h("bdi", summary));
  return h("tr", terms, h("td.wide", ui.badge("held", "warn")));
}

function row(order, index) {
  const { order_id: id, cl_ord_id: name, status, pending, stop_price: stop } = order;
  const isChosen = id === chosen?.id;
  return ui.choiceRow(
    { key: id, isChosen, isFirst: !index, choose: () => choose(isChosen ? null : id) },
    h("bdi.mono", { title: `${name}, OrderID ${id}` }, name),
    h("td", ui.instrument(order)),
    h("td", ui.side(order.side)),
    h("td.num", count(order.size)),
    h("td.num", count(order.leaves)),
    h("td.num", order.price ?? "market", stop && h("span.dim", ` stop ${stop}`)),
    h("td.dim", order.time_in_force),
    h("td.wide", pending ? ui.badge(words(pending), "warn") : (STATUSES[status] ?? status)),
  );
}

/** An empty box stands for what it shows. None is emptied, or a second Enter would fill it all. */
function actions(order) {
  const { order_id: id, cl_ord_id: name } = order;
  const post = (body, done) => act(send("POST", path`orders/${id}`, body), `Order ${name} is ${done}`);
  const terms = (action, label, size, done) => {
    const draft = chosen[action];
    const box = (term, placeholder, inputmode) =>
      ui.input(draft, term, { placeholder, inputmode, "aria-label": `${label} ${term}` });
    const given = (term) => draft[term].trim() || null;
    return ui.form(
      "tools",
      () => post({ action, size: given("size"), price: given("price") }, done),
      box("size", size, "numeric"),
      "at",
      box("price", order.price, "decimal"),
      h("button", label),
    );
  };
  return h(
    ".amend",
    terms("fill", "Fill", order.leaves, "filled by hand"),
    terms("restate", "Restate", order.size, "restated"),
    ui.button("Cancel unasked", () => post({ action: "cancel" }, "cancelled"), { class: "danger" }),
  );
}
