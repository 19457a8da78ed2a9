// The complex book: each strategy's orders, its price from the legs, and its leg orders.

import { get } from "./api.js";
import { h } from "./dom.js";
import { NONE, count, series } from "./format.js";
import { refresh } from "./live.js";
import * as ticket from "./ticket.js";
import * as ui from "./widgets.js";

export const title = "Complex book";
export const period = 500;
export const hasTicket = true;

const HEADINGS = ["Strategy", "Size#", "Bid#", "Ask#", "Size#", "From the legs#", "Leg orders"];

const PAGE = 50;

let book = null;
let offset = 0;

export async function load() {
  book = await get("console/strategies", { offset, limit: PAGE });
  if (offset && !book.strategies.length) turn(-PAGE);
}

function turn(by) {
  offset += by;
  refresh();
}

export function draw() {
  if (!book) return [];
  const { strategies, total } = book;
  const end = offset + strategies.length;
  const hint = "Send a spread from the ticket, or a NewOrderMultileg (35=AB).";
  return ui.panel(
    "complex-book",
    "Complex book",
    h("span.dim", "The best five prices; choose one to trade against it"),
    ui.table(HEADINGS, strategies.map(row), ui.empty("No complex orders are resting", hint)),
    total > PAGE &&
      h(
        "footer.tools",
        h("span", `Strategies ${count(offset + 1)}–${count(end)} of ${count(total)}, newest first`),
        ui.button("Newer", () => turn(-PAGE), { disabled: !offset, ...ui.REPEATS }),
        ui.button("Older", () => turn(PAGE), { disabled: end >= total, ...ui.REPEATS }),
      ),
  );
}

function row(strategy) {
  const { legs, bids, asks, derived_bid: low, derived_ask: high, leg_orders: legOrders } = strategy;
  const sizes = (levels) =>
    h(
      "td.num.dim",
      levels.map(({ size }) => h("div", count(size))),
    );
  const prices = (levels, side, tone) => {
    const buttons = levels.map(({ price }) =>
      h(
        "div",
        ui.button(price, () => ticket.fillSpread(legs, side, price), { class: `plain ${tone}` }),
      ),
    );
    return h("td.num", buttons.length ? buttons : h("span.dim", NONE));
  };
  return h(
    "tr",
    { key: JSON.stringify(legs) },
    h("td", ui.instrument(strategy)),
    sizes(bids),
    prices(bids, "sell", "bid"),
    prices(asks, "buy", "ask"),
    sizes(asks),
    h("td.num", { title: "The derived net market" }, `${low ?? NONE} × ${high ?? NONE}`),
    h("td.wide", legOrders.length ? legOrders.map(legOrder) : h("span.dim", "none")),
  );
}

function legOrder({ symbol, side, size, price, displayed }) {
  return h(
    "div",
    ui.badge(displayed ? "shown" : "hidden", displayed && "leg"),
    " ",
    ui.side(side),
    ` ${count(size)} at ${price} `,
    h("span.dim", series(symbol)),
  );
}
