// Sessions and their sequence numbers, and what has happened to them and to failed logons.

import { get, isUnknown, path, send } from "./api.js";
import * as confirm from "./confirm.js";
import { h } from "./dom.js";
import * as faults from "./faults.js";
import { count, utc, words } from "./format.js";
import { act, live, refresh } from "./live.js";
import * as messages from "./messages.js";
import * as orders from "./orders.js";
import { keep, kept } from "./place.js";
import * as ui from "./widgets.js";

export const title = "Sessions";
export const period = 750;
export const keys = { f: () => ui.focus(".session input[type=search]") };

const HEADINGS = ["CompID", "Dialect", "Next in#", "Next out#"];
const OWN = "strikepit";

const filter = { search: "", id: "", problems: false };
let page, events, session, sought;
forget();

export function forget() {
  page = events = session = sought = null;
  messages.forget();
  orders.forget();
}

export async function load() {
  [page, events] = await Promise.all([
    get("console/sessions", { search: filter.search }),
    get("console/events", { problems: filter.problems }),
  ]);
  const id = filter.id.trim();
  if (!chosen()) keep({ session: page.sessions[0]?.comp_id });
  if (chosen()) await loadSession(chosen(), id);
  if (!id) sought = null;
  else if (id !== sought && session && messages.hasFoundNothing()) await chooseOwner(id);
}

const chosen = () => kept("session");

function choose(name) {
  sought = filter.id.trim();
  keep({ session: name });
  refresh();
}

/** A ClOrdID that is in none of the chosen session's messages is looked for among the others. */
async function chooseOwner(id) {
  sought = id;
  const { sessions: owners } = await get("console/sessions", { cl_ord_id: id });
  const names = owners.map((owner) => owner.comp_id);
  if (names.length && !names.includes(chosen()) && id === filter.id.trim()) choose(names[0]);
}

async function loadSession(name, id) {
  try {
    const parts = [get(path`sessions/${name}`), orders.load(name, id), messages.load(name, id)];
    [session] = await Promise.all(parts);
  } catch (error) {
    // No address can name a CompID such as "..", which must not take the whole view with it.
    if (!isUnknown(error)) throw error;
    session = null;
  }
}

export function draw() {
  if (!page) return [];
  const search = ui.searching("Find a CompID");
  const { comp_id: target, fix_port: port } = live.status;
  const none = filter.search
    ? ui.empty("No session matches", "Try fewer letters.")
    : ui.empty("Nobody has logged on", `Connect to port ${port} with TargetCompID ${target}.`);
  const quiet = ui.empty(
    "Nothing yet",
    "Logons, logouts and refusals appear here, with the reason.",
  );
  const lists = [
    ui.panel(
      "sessions",
      "Sessions",
      ui.input(filter, "search", search, refresh),
      ui.table(HEADINGS, page.sessions.map(row), none),
      page.more && h("footer.dim", `The first ${page.sessions.length}; search for the others.`),
    ),
    ui.panel(
      "events",
      "Events",
      ui.checkbox("Problems only", filter, "problems", refresh),
      ui.scroller(events.length ? h("ul.list", events.map(event)) : quiet),
    ),
  ];
  return [
    h(".column", lists),
    h(
      ".column",
      session && controls(),
      session && orders.draw(session),
      h(".pair", { key: "pair" }, messages.draw()),
    ),
  ];
}

function version({ version: beginString }) {
  return beginString === "FIXT.1.1" ? "5.0 SP2" : beginString.slice(4);
}

function row(listed, index) {
  const { comp_id: name, online } = listed;
  const tone = faults.active(listed).length ? "warn" : online && "good";
  return ui.choiceRow(
    { key: name, isChosen: name === chosen(), isFirst: !index, choose: () => choose(name) },
    [h("span.dot", { class: tone, title: online ? "Logged on" : "Logged off" }), h("bdi", name)],
    h("td.dim", h("bdi", listed.dialect === OWN ? version(listed) : listed.dialect)),
    h("td.num", count(listed.next_in)),
    h("td.num", count(listed.next_out)),
  );
}

function event(happened) {
  const { time, event: kind, comp_id: name, peer, text, problem, explanation, message } = happened;
  return h(
    "li",
    { class: problem && "refusal" },
    h(
      ".row",
      h("span.clip", ui.badge(words(kind), problem && "bad"), " ", h("bdi", name ?? peer)),
      h("span.dim", { title: "UTC" }, utc(time).slice(0, 8)),
    ),
    text && h(".why", { class: !problem && "dim" }, kind === "fault" ? words(text) : text),
    explanation && h(".dim", explanation),
    message &&
      ui.button("Show the message", () => messages.show(message), { class: "plain accent" }),
  );
}

function controls() {
  const { comp_id: name, online, role, unused_tags: unused } = session;
  const post = (action, done) => () => act(send("POST", path`sessions/${name}/${action}`), done);
  const isOwn = role === "internal";
  const search = { ...ui.searching("Find a ClOrdID"), maxlength: 256, "aria-keyshortcuts": "F" };
  const loss = "It is logged out, both numbers start from 1, and nothing earlier can be resent.";
  const reset = () =>
    confirm.ask(`Reset ${name}`, h("p", loss), post("reset", `${name} starts again from 1`));
  const buttons = [
    ui.button("Disconnect", post("disconnect", `${name} is logged out`), {
      disabled: !online,
      title: "Send a Logout, and close the connection",
    }),
    ui.button("Reset sequence numbers", reset, {
      title: "Log the session out, and reset both sequence numbers to 1",
    }),
  ];
  return ui.panel(
    "session",
    [
      h("bdi", name),
      " ",
      !isOwn && ui.badge(online ? "logged on" : "logged off", online && "good"),
    ],
    [ui.input(filter, "id", search, refresh), !isOwn && buttons],
    ui.facts({
      Firm: session.firm,
      Role: words(role),
      Version: `FIX ${version(session)}`,
      Dialect: session.dialect,
      Address: session.peer,
      "Next in": count(session.next_in),
      "Next out": count(session.next_out),
      "Pending reports": session.pending_reports ? "on" : "off",
      "Done for day": session.done_for_day ? "on" : "off",
    }),
    unused.length > 0 &&
      h("p.dim", `Tags that it sent, and that changed nothing: ${unused.join(", ")}`),
    !isOwn && faults.draw(session),
  );
}
