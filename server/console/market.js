// The market view: a class's chain and its state, with the chosen series beside it.

import { get, isUnknown, path, send } from "./api.js";
import * as closing from "./closing.js";
import * as depth from "./depth.js";
import { h } from "./dom.js";
import { NONE, count, day, expiryOf, series, words } from "./format.js";
import { act, live, refresh } from "./live.js";
import { keep, kept } from "./place.js";
import * as ticket from "./ticket.js";
import * as trades from "./trades.js";
import {
  REPEATS,
  badge,
  button,
  empty,
  focus,
  input,
  panel,
  scroller,
  searching,
  segments,
  select,
} from "./widgets.js";

export const title = "Market";
export const period = 500;
export const hasTicket = true;
export const keys = { c: () => focus(".chain .chosen button") };

const STATES = { pre_open: "Pre-open", open: "Open", halted: "Halt", closed: "Close" };
const TONES = { open: "good", halted: "bad", pre_open: "warn" };
const CLASS_TABS = 6;
const EXPIRY_TABS = 5;

let view, classes, chain;
let isCentred = true;
forget();

// `follows`: the class on show is the search's best match, until another is chosen.
export function forget() {
  const [root, symbol] = [kept("class"), kept("series")];
  const expiry = symbol && expiryOf(symbol);
  view = { search: "", follows: false, root, expiry, offset: null, symbol };
  classes = chain = null;
  depth.forget();
  trades.forget();
}

function choose(changes) {
  view = { ...view, ...changes };
  keepView();
  refresh();
}

const keepView = () => keep({ class: view.root, series: view.symbol });

/** A series that has been delisted gives way to another of its class, and a class to the first. */
export async function load() {
  if (kept("class") !== view.root || kept("series") !== view.symbol) forget();
  const asked = view;
  let isClassKnown = false;
  try {
    await loadChain(asked);
    isClassKnown = true;
    if (chain && asked === view)
      await Promise.all([depth.load(view.symbol), trades.load(view.root, view.symbol)]);
  } catch (error) {
    if (!isUnknown(error) || !asked.root) throw error;
    const root = isClassKnown || asked.symbol ? asked.root : null;
    if (asked === view) choose({ root, expiry: null, offset: null, symbol: null });
  }
}

async function loadChain(asked) {
  const listed = await get("console/classes", { search: asked.search, limit: CLASS_TABS });
  const best = listed[0]?.root;
  if (asked.follows && asked.search && best && best !== asked.root)
    Object.assign(asked, { root: best, expiry: null, offset: null, symbol: null });
  asked.root ??= best ?? null;
  if (asked === view) keepView();
  const { root, expiry, offset } = asked;
  const found = root && (await get(path`console/chains/${root}`, { expiry, offset }));
  if (asked !== view) return;
  [classes, chain] = [listed, found];
  if (!chain) return;
  view.expiry = chain.expiry;
  if (!view.symbol && chain.rows.length) {
    const middle = chain.rows[chain.rows.length >> 1];
    view.symbol = (middle.call ?? middle.put).symbol;
    keepView();
    isCentred = false;
  }
}

export function draw() {
  if (!classes) return [];
  if (!chain) return panel("chain", "Chain", null, empty("No classes", "This shard lists none."));
  if (!isCentred) queueMicrotask(centre);
  ticket.follow(view.root, view.symbol ?? "");
  return [
    classBar(),
    panel("chain", "Chain", [paging(), expiries()], chainTable()),
    depth.drawBook(),
    trades.draw(),
    trades.wanted.plot && depth.drawPlot(),
  ];
}

function centre() {
  isCentred = true;
  const cell = document.querySelector(".chain .chosen");
  const box = cell?.closest(".scroll");
  if (box) box.scrollTop = cell.offsetTop - box.clientHeight / 2;
}

function classBar() {
  const roots = classes.map(({ root, state }) =>
    button(
      [root, state !== "open" && h("span.dot", { class: TONES[state], title: words(state) })],
      () => choose({ follows: false, root, expiry: null, offset: null, symbol: null }),
      { key: root, "aria-pressed": root === view.root },
    ),
  );
  const search = searching("Find a class");
  const rules = [
    words(chain.algorithm),
    `${words(chain.ticks)} ticks`,
    `${chain.auction_rules} auctions`,
  ];
  const { root } = chain;
  const enter = (state) =>
    act(
      send("PUT", path`classes/${root}/state`, { state }),
      `${root} is ${state.replace("_", "-")}`,
    );
  const setState = (state) =>
    state === "closed" ? closing.ask(root, () => enter(state)) : enter(state);
  return h(
    "section.panel.class-bar",
    { key: "class", "aria-label": "Class" },
    live.status.classes > CLASS_TABS && input(view, "search", search, () => choose({ follows: true })),
    roots.length
      ? h(".segments", { role: "group", "aria-label": "Classes" }, roots)
      : h("span.dim", "No such class"),
    h("strong.root", chain.root),
    chain.underlying && h("strong.underlying", { title: "Simulated underlying" }, chain.underlying),
    badge(chain.state.replace("_", "-"), TONES[chain.state]),
    h("span.dim.rules", [...rules, chain.lmm ? `lead: ${chain.lmm}` : "no LMM"].join(" · ")),
    segments("Trading state", STATES, chain.state, setState),
  );
}

function expiries() {
  const options = Object.fromEntries(chain.expiries.map((expiry) => [expiry, day(expiry)]));
  const chooseExpiry = (expiry) => choose({ expiry, symbol: null });
  if (chain.expiries.length <= EXPIRY_TABS && !paging())
    return segments("Expiry", options, view.expiry, chooseExpiry);
  return select(view, "expiry", options, { "aria-label": "Expiry" }, () =>
    chooseExpiry(view.expiry),
  );
}

function paging() {
  const { offset, strikes, rows } = chain;
  if (rows.length === strikes) return null;
  const end = offset + rows.length;
  const move = (by) => () => choose({ offset: Math.max(0, offset + by) });
  return h(
    ".tools",
    h("span.dim", `Strikes ${count(offset + 1)}–${count(end)} of ${count(strikes)}`),
    button("Lower", move(-rows.length), { disabled: !offset, ...REPEATS }),
    button("Higher", move(rows.length), { disabled: end === strikes, ...REPEATS }),
  );
}

function chainTable() {
  if (!chain.rows.length) return empty("No series", "Every series of this class has expired.");
  const half = ["Last", "Size", "Bid", "Ask", "Size"].map((text) => h("th.num", text));
  const head = h(
    "thead",
    h("tr", h("th.group", { colspan: 5 }, "Calls"), h("th"), h("th.group", { colspan: 5 }, "Puts")),
    h("tr", half, h("th.group", "Strike"), half.slice(1), half[0]),
  );
  const rows = chain.rows.map(({ strike, call, put }, index) => {
    const above = chain.underlying ? strike - chain.underlying : 0;
    const [callLast, ...calls] = cells(call, above < 0, index === 0);
    const [putLast, ...puts] = cells(put, above > 0, false);
    return h("tr", { key: strike }, callLast, calls, h("th.strike", strike), puts, putLast);
  });
  return scroller(h("table", head, h("tbody", rows)));
}

/** Last, size, bid, ask and size. A price fills in the ticket to trade against it. */
function cells(top, isInTheMoney, isFirst) {
  if (!top) return Array.from({ length: 5 }, () => h("td"));
  const { symbol, bid, ask, last, auction } = top;
  const isChosen = symbol === view.symbol;
  const tone = isChosen ? "chosen" : isInTheMoney && "in-the-money";
  const cell = (...content) => h("td.num", { class: tone, onclick: () => choose({ symbol }) }, content);
  const fill = (level, side) => (event) =>
    ticket.fill({ symbol, side, price: level?.price ?? "" }, event.detail === 0);
  const price = (level, side, name) =>
    button(level?.price ?? NONE, fill(level, side), {
      class: `plain ${level ? name : "dim"}`,
      tabindex: name === "bid" && (isChosen || isFirst) ? 0 : -1,
      "aria-label": `${series(symbol)} ${name} ${level?.price ?? "none"}`,
    });
  const size = (level) => h("span.dim", level && count(level.size));
  return [
    cell(
      auction && h("span.pulse.on", { title: "An auction is running" }),
      last ?? h("span.dim", NONE),
    ),
    cell(size(bid)),
    cell(price(bid, "sell", "bid")),
    cell(price(ask, "buy", "ask")),
    cell(size(ask)),
  ];
}
