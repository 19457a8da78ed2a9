// The chosen session's FIX messages, and one of them field by field.

import { h } from "./dom.js";
import { count, utc } from "./format.js";
import { act, notify, redraw } from "./live.js";
import { Search, Transcript } from "./transcript.js";
import * as ui from "./widgets.js";

const PAGE = 100;
const KEPT = 500;
const HEADINGS = ["Time (UTC)", "", "No.#", "Message", "Summary"];
const BURST = "A burst too large to show while trading goes on; strikepit journal reads it.";

const filter = { heartbeats: true, refusals: false, paused: false };
let transcript, shown;
forget();

export function forget() {
  transcript = shown = null;
}

/** With an `id`, only the messages that have it as their ClOrdID or OrigClOrdID. */
export async function load(compId, id) {
  if (transcript?.compId !== compId || (transcript.id ?? "") !== id) {
    if (transcript) shown = null;
    transcript = id ? new Search(compId, id, KEPT) : new Transcript(compId, PAGE, KEPT);
    filter.paused = false;
  }
  if (!filter.paused) await transcript.loadNewer();
}

export const hasFoundNothing = () => !transcript.messages.length && !transcript.isSearching;

export function show(message) {
  shown = message;
  redraw();
}

function isWanted({ message }) {
  if (filter.refusals) return message?.refusal;
  return filter.heartbeats || !["0", "1"].includes(message?.type);
}

export function draw() {
  const lines = transcript?.messages.filter(isWanted) ?? [];
  const loadOlder = () => {
    filter.paused = true;
    act(transcript.loadOlder());
  };
  const what = transcript?.id ? "Those with exactly that ClOrdID" : "What it sends and is sent";
  const hint = transcript
    ? `${what} will appear here, back to its last reset.`
    : "Choose a session to see what it has sent and been sent.";
  return [
    ui.panel(
      "messages",
      "Messages",
      [
        ui.checkbox("Heartbeats", filter, "heartbeats"),
        ui.checkbox("Refusals only", filter, "refusals"),
        ui.checkbox("Pause", filter, "paused"),
      ],
      ui.table(HEADINGS, lines.map(row), ui.empty("No messages", hint)),
      transcript?.hasOlder &&
        h(
          "footer.tools",
          filter.refusals && h("span", `Only the last ${count(transcript.messages.length)} messages`),
          ui.button("Load older messages", loadOlder),
        ),
      transcript?.isSearching && h("footer.dim", "Searching older messages…"),
    ),
    fields(shown ?? lines.find((line) => line.message)?.message),
  ];
}

function row({ id, time, direction, message }, index) {
  if (!message) return h("tr", { key: id }, h("td.dim", { colspan: HEADINGS.length }, BURST));
  const { number, name, summary, text, refusal } = message;
  const choose = () => show(message === shown ? null : message);
  const title = direction === "in" ? "From the client" : "To the client";
  const line = ui.choiceRow(
    { key: id, isChosen: message === shown, isFirst: !index, choose, tone: refusal && "refusal" },
    h("span.dim", utc(time)),
    h("td", h("span.badge", { class: direction === "in" && "accent", title }, direction)),
    h("td.num", number.slice(0, 12)),
    h("td.name", { title: name }, name),
    h("td.wide", { title: summary }, summary, text && !refusal && h("span.dim", ` ${text}`)),
  );
  if (!refusal || !text) return line;
  // In a row of its own, as the summary's column is too narrow on a small screen.
  const why = h("td.why", { colspan: HEADINGS.length }, text);
  return [line, h("tr.refusal", { key: `${id} why`, onclick: choose }, why)];
}

function fields(message) {
  if (!message) {
    return ui.panel("fields", "Fields", null, ui.empty("No message", "Choose one to decode it."));
  }
  const rows = message.fields.map(({ tag, name, value, meaning }) =>
    h(
      "tr",
      h("td.num.dim", tag),
      h("td", name ?? h("span.dim", "unknown")),
      h("td.value", h("bdi.mono", value), meaning && h("span.accent", ` ${meaning}`)),
    ),
  );
  const more = message.fields_left_out;
  return ui.panel(
    "fields",
    message.name,
    h("span.dim", message === shown ? "chosen" : "newest"),
    message.refusal && h("p.refusal.why", message.text ?? "Refused, with no reason given."),
    ui.table(["Tag#", "Field", "Value"], rows),
    more > 0 && h("footer.dim", `and ${count(more)} more fields`),
    h(
      "footer.tools",
      ui.button("Copy", () => copy(message.raw.replaceAll("\x01", "|")), {
        title: "The whole message, with | between its fields",
      }),
      ui.button("Copy with SOH", () => copy(message.raw), { title: "As it was on the wire" }),
    ),
  );
}

/** By a copy event, since `navigator.clipboard` is absent over plain HTTP from another host. */
function copy(text) {
  const supply = (event) => {
    event.preventDefault();
    event.clipboardData.setData("text/plain", text);
  };
  document.addEventListener("copy", supply);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  notify(isCopied ? "The message is copied" : "The browser did not allow the copy", !isCopied);
  redraw();
}
