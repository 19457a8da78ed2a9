// Whether each market maker is meeting its quoting obligation, and where it fell short.

import { get } from "./api.js";
import { h } from "./dom.js";
import { NONE, count, day, duration, series, time } from "./format.js";
import { live, refresh } from "./live.js";
import * as ui from "./widgets.js";

export const title = "Obligations";
export const period = 2000;

const SHOWN = 300;
const WORST = 50;
const ROLES = { lmm: "LMM", market_maker: "Market maker" };

let report, firm, shortfalls;
forget();

export function forget() {
  report = firm = shortfalls = null;
}

export async function load() {
  report = await get("obligations", { worst: 0 });
  // Finding a firm's worst series scans them all, so it is done once, when asked.
  if (firm && !shortfalls) ({ shortfalls } = await get("obligations", { firm, worst: WORST }));
}

function choose(name) {
  [firm, shortfalls] = [name, null];
  refresh();
}

export function draw() {
  if (!report) return [];
  return [standings(), worst(), smallOrders(), records()];
}

function standings() {
  const today = live.status.clock.trading_date;
  const months = report.months.filter((month) => today.startsWith(month.period));
  const days = report.days.filter((standing) => standing.period === today);
  const lmmsFirst = days.toSorted((one, other) => one.role.localeCompare(other.role));
  const rows = lmmsFirst.slice(0, SHOWN).map((standing, index) => {
    const { firm: name, role, required_percent: required } = standing;
    const month = months.find((other) => other.firm === name && other.role === role);
    return ui.choiceRow(
      {
        key: `${role} ${name}`,
        isChosen: name === firm,
        isFirst: !index,
        choose: () => choose(name),
      },
      name,
      h("td.dim", ROLES[role]),
      h("td.num", `${required}%`),
      share(standing),
      share(month ?? standing),
    );
  });
  return ui.panel(
    "standings",
    "Quoting obligations",
    h("span.dim", "Share of open time with a two-sided quote within the width"),
    ui.table(
      ["Firm", "Role", "Needs#", "Today#", "", "This month#", ""],
      rows,
      ui.empty("No market makers", "Give a class an lmm or market_makers in the venue file."),
    ),
  );
}

function share({ percent, passes, required_percent: required }) {
  if (percent === null) return [h("td.num.dim", NONE), h("td.dim", "no obligation yet")];
  const tone = passes ? "good" : "bad";
  return [
    h("td.num", `${percent.toFixed(2)}%`),
    h(
      "td",
      h("span.meter.marked", { class: tone, "--share": `${percent}%`, "--mark": `${required}%` }),
      ui.badge(passes ? "passing" : "failing", tone),
    ),
  ];
}

function worst() {
  const rows = (shortfalls ?? []).map(({ symbol, quoted_ms: quoted, owed_ms: owed }) =>
    h(
      "tr",
      h("td", series(symbol)),
      h("td.num", duration(owed - quoted)),
      h("td.num", `${(Math.floor((1000 * quoted) / owed) / 10).toFixed(1)}%`),
    ),
  );
  return ui.panel(
    "shortfalls",
    firm ? `Where ${firm} fell short today` : "Shortfalls",
    firm && ui.button("Refresh", () => choose(firm)),
    ui.table(
      ["Series", "Missed#", "Quoted#"],
      rows,
      shortfalls
        ? ui.empty("Nowhere", "It has quoted every series for all the required time.")
        : ui.empty("Choose a firm", "Its worst series appear here."),
    ),
  );
}

function smallOrders() {
  const rows = report.small_orders
    .toReversed()
    .map(({ quarter, contracts, volume, percent, flagged }) =>
      h(
        "tr",
        h("td", quarter),
        h("td.num", count(contracts)),
        h("td.num", count(volume)),
        h(
          "td.num",
          flagged && [ui.badge("over 40%", "bad"), " "],
          percent === null ? NONE : `${percent}%`,
        ),
      ),
    );
  const headings = ["Quarter", "Contracts#", "All volume#", "Share#"];
  return ui.panel("small-orders", "Small orders given to LMMs", null, ui.table(headings, rows));
}

function records() {
  const rows = report.records
    .slice(-SHOWN)
    .reverse()
    .map((record) => {
      const { kind, root, symbol, text, until, answered, quoted_ms, owed_ms } = record;
      const notes = [
        until && `until ${time(until)}`,
        answered && `answered ${time(answered)}`,
        owed_ms && `quoted ${duration(quoted_ms)} of ${duration(owed_ms)}`,
      ];
      const suffix = notes.filter(Boolean).join(", ");
      return h(
        "tr",
        h("td.dim", `${day(localDate(record.time))} ${time(record.time)}`),
        h("td", kind),
        h("td", symbol ? series(symbol) : root),
        h("td.name", record.firm ?? NONE),
        h("td.wide", { title: text }, text, suffix && h("span.dim", ` ${suffix}`)),
      );
    });
  const none = ui.empty("None", "Appointments, width relief, excuses and calls to quote.");
  const headings = ["Time", "Kind", "Where", "Firm", "Note"];
  return ui.panel("records", "Records", null, ui.table(headings, rows, none));
}

function localDate(moment) {
  return new Date(moment).toLocaleDateString("sv", { timeZone: live.status.time_zone });
}
