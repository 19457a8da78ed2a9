// The chosen series: its depth, its away market, and a plot of its prices.

import { get, path, send } from "./api.js";
import { h } from "./dom.js";
import { NONE, count, series, words } from "./format.js";
import { act, live } from "./live.js";
import { legend, plot } from "./plot.js";
import { badge, empty, form, input, panel, table } from "./widgets.js";

const LEVELS = 20;
const KEPT_QUOTES = 600;
const PLOTTED_TRADES = 200;

let book, trades, quotes, away;
forget();

export function forget() {
  [book, trades, quotes] = [null, [], { bid: [], ask: [] }];
}

export async function load(symbol) {
  if (!symbol) return forget();
  const [found, traded] = await Promise.all([
    get(path`books/${symbol}`, { depth: LEVELS }),
    get("trades", { symbol, limit: PLOTTED_TRADES }),
  ]);
  if (book?.symbol !== symbol) forget();
  // What is being typed stays, until the away market itself changes.
  if (JSON.stringify(found.away) !== JSON.stringify(book?.away)) {
    const { bid, ask, bid_size: bidSize, ask_size: askSize } = found.away;
    away = { bid: bid ?? "", ask: ask ?? "", size: String(bidSize || askSize || "") };
  }
  [book, trades] = [found, traded];
  remember(quotes.bid, book.bids[0]);
  remember(quotes.ask, book.asks[0]);
}

const now = () => Date.parse(live.status.clock.time);

/** The exchange keeps no history of quotes, so the plot has those seen since the page opened. */
function remember(points, level) {
  if (!level) return;
  const price = Number(level.price);
  if (points.at(-1)?.[1] === price && points.at(-2)?.[1] === price) points.pop();
  points.push([now(), price]);
  points.splice(0, points.length - KEPT_QUOTES);
}

export function drawBook() {
  if (!book) return panel("depth", "Depth", null, empty("No series", "Choose one in the chain."));
  const { bids, asks } = book;
  const largest = Math.max(...[...bids, ...asks].map((level) => level.size));
  const rows = Array.from({ length: Math.max(bids.length, asks.length) }, (_, rank) =>
    h(
      "tr",
      levelCells(bids[rank], "bid", largest),
      levelCells(asks[rank], "ask", largest).reverse(),
    ),
  );
  return panel(
    "depth",
    "Depth",
    [
      book.state === "pre_open" && badge("pre-open", "warn"),
      h("span", { title: book.symbol }, series(book.symbol)),
    ],
    table(
      ["Size#", "Bid#", "Ask", "Size"],
      rows,
      empty("The book is empty", "No bids, no offers."),
    ),
    awayForm(),
  );
}

function levelCells(level, name, largest) {
  if (!level) return [h("td"), h("td")];
  const { price, size, leg_size: leg } = level;
  const title = `${leg} of these are a leg order, generated from the complex book`;
  const parts = [leg > 0 && h("span.badge.leg", { title }, `leg ${count(leg)}`), " ", count(size)];
  const share = { "--share": `${(100 * size) / largest}%` };
  return [
    h(`td.size.${name}-size`, share, name === "bid" ? parts : parts.reverse()),
    h(`td.${name}`, price),
  ];
}

function awayForm() {
  const { symbol } = book;
  const side = (name) => {
    const [price, size] = [book.away[name], book.away[`${name}_size`]];
    return size ? `${price} (${count(size)})` : (price ?? NONE);
  };
  const shown = book.away.bid || book.away.ask ? `${side("bid")} × ${side("ask")}` : "none";
  const submit = async () => {
    const [bid, ask, size] = [away.bid, away.ask, away.size].map((text) => text.trim() || null);
    const body = { bid, ask, bid_size: bid && size, ask_size: ask && size };
    const done = `The away market in ${series(symbol)} is set`;
    await act(send("PUT", path`away/${symbol}`, body), done);
  };
  const price = (name) =>
    input(away, name, { placeholder: name, inputmode: "decimal", "aria-label": `Away ${name}` });
  return form(
    "away",
    submit,
    h("span.dim", "Away"),
    h("span.now", { title: shown }, shown),
    price("bid"),
    price("ask"),
    input(away, "size", { placeholder: "size", inputmode: "numeric", "aria-label": "Away amount" }),
    h("button", { title: "A side left empty has no away quote" }, "Set"),
  );
}

/** Until it has a trade or a stretch of time to show, it leaves its room to the trades. */
export function drawPlot() {
  const traded = trades
    .filter((trade) => trade.amended !== "busted")
    .map((t) => [Date.parse(t.time), Number(t.price), `${t.size} at ${t.price}, ${words(t.rule)}`]);
  const traces = [
    { name: "Bid", tone: "bid", shape: "steps", points: quotes.bid },
    { name: "Ask", tone: "ask", shape: "steps", points: quotes.ask },
    { name: "Trades", tone: "accent", shape: "dots", points: traded },
  ];
  const isLine = (points) => points.length > 0 && points.at(-1)[0] > points[0][0];
  if (!traded.length && !isLine(quotes.bid) && !isLine(quotes.ask)) return null;
  const title = "Prices of the chosen series";
  const label = (price) => price.toFixed(2);
  const drawn = plot({ title, traces, until: now(), label, unit: 0.01 });
  return panel("price", "Price", legend(traces), drawn);
}
