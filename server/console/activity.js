// Throughput and latency, worked out from the exchange's counters as the page watches them.

import { get } from "./api.js";
import { h } from "./dom.js";
import { NONE, capitalised, count, micros, words } from "./format.js";
import { legend, plot } from "./plot.js";
import { empty, panel, table } from "./widgets.js";

export const title = "Activity";
export const period = 1000;

const KEPT = 300;
const APART_MS = 900;
const RECENT = 10; // samples that a headline figure is taken over

let samples = [];
let askedAt = -Infinity;

export function forget() {
  samples = [];
}

/** Called whichever view is open, so that the plots have a history. */
export async function sample() {
  if (performance.now() - askedAt < APART_MS) return;
  askedAt = performance.now();
  const counters = await get("console/activity");
  const at = Date.parse(counters.time);
  samples = [...samples.filter((older) => older.at < at).slice(1 - KEPT), { ...counters, at }];
}

export function load() {}

const rate = (from, to, name) => (1000 * (to[name] - from[name])) / (to.at - from.at);

/** In microseconds, interpolated within its bucket; null if nothing was handled. */
function percentile(from, to, share) {
  const counts = to.handling.map((total, bucket) => total - (from?.handling[bucket] ?? 0));
  let left = share * counts.reduce((sum, inBucket) => sum + inBucket);
  for (const [bucket, inBucket] of counts.entries()) {
    if (inBucket && left <= inBucket) {
      const low = to.bounds_us[bucket - 1] ?? 0;
      return low + (((to.bounds_us[bucket] ?? low) - low) * left) / inBucket;
    }
    left -= inBucket;
  }
  return null;
}

function trace(name, tone, shape, measure) {
  const points = samples.slice(1).map((to, index) => [to.at, measure(samples[index], to)]);
  return { name, tone, shape, points: points.filter(([, value]) => value !== null) };
}

export function draw() {
  if (samples.length < 2)
    return panel("tiles", "Activity", null, empty("Measuring", "One moment."));
  const now = samples.at(-1);
  const perSecond = (name) => (from, to) => rate(from, to, name);
  const throughput = [
    trace("Messages in", "accent", "line", perSecond("messages_in")),
    trace("Messages out", "warn", "line", perSecond("messages_out")),
    trace("Trades", "good", "line", perSecond("trades")),
  ];
  const latency = [
    trace("99th percentile", "warn", "dots", (from, to) => percentile(from, to, 0.99)),
    trace("Median", "accent", "dots", (from, to) => percentile(from, to, 0.5)),
  ];
  const idle = empty(
    "No client traffic yet",
    "This is the time from reading a message to answering.",
  );
  return [
    tiles(samples.at(-RECENT) ?? samples[0], now),
    chart("throughput", "Throughput, a second", throughput, count),
    latency[0].points.length
      ? chart("latency", "Latency in the exchange", latency, micros)
      : panel("latency", "Latency in the exchange", null, idle),
    totals("allocations", "Contracts by allocation rule", now.contracts, "Nothing has traded."),
    totals("refusals", "Refusals by reason", now.refusals, "Nothing has been refused."),
  ];
}

function chart(name, heading, traces, label) {
  const until = samples.at(-1).at;
  const drawn = plot({ title: heading, traces, label, until, fromZero: true });
  return panel(name, heading, legend(traces), drawn);
}

function tiles(from, to) {
  const tile = (label, figure, note) =>
    h(".panel.tile", h("span.dim", label), h("strong", figure), h("span.dim", note));
  const flow = (label, name) =>
    tile(`${label} a second`, count(rate(from, to, name)), `${count(to[name])} in all`);
  const wait = (label, share) => {
    const [recent, overall] = [from, null].map((since) => percentile(since, to, share));
    const note = overall === null ? "no traffic yet" : `${micros(overall)} overall`;
    return tile(label, recent === null ? NONE : micros(recent), note);
  };
  return h(
    ".tiles",
    { key: "figures" },
    flow("Orders", "orders"),
    flow("Quotes", "quotes"),
    flow("Trades", "trades"),
    wait("Median latency", 0.5),
    wait("99th percentile", 0.99),
    tile(
      "Journal, kB a second",
      count(rate(from, to, "journal_bytes") / 1000),
      `${count(to.journal_bytes / 1e6)} MB in all`,
    ),
  );
}

function totals(name, heading, counts, hint) {
  const ranked = Object.entries(counts).sort(([, one], [, other]) => other - one);
  const rows = ranked.map(([key, total]) =>
    h(
      "tr",
      h("td.wide", capitalised(words(key))),
      h("td", h("span.meter", { "--share": `${(100 * total) / ranked[0][1]}%` })),
      h("td.num", count(total)),
    ),
  );
  return panel(
    name,
    heading,
    null,
    table(["Since the start", "", "Total#"], rows, empty("None", hint)),
  );
}
