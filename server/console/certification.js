// How far `strikepit certify` has got, and what it wants from the client now.

import { ApiError, get, send } from "./api.js";
import { h } from "./dom.js";
import { act, redraw } from "./live.js";
import * as ui from "./widgets.js";

export const title = "Certification";
export const period = 400;

const TONES = { passed: "good", failed: "bad", skipped: "warn" };

let state = null;
let isWaiting = false;

export const isOffered = (status) => Boolean(status?.certifying);

export function forget() {
  state = null;
}

export const verdict = () => state?.verdict;

export async function load() {
  const latest = await get("certification");
  if (!verdict()) state = latest;
}

/** The exchange stops as soon as there is one, too soon for a poll, or for a hidden page. */
export async function awaitVerdict() {
  if (isWaiting) return;
  isWaiting = true;
  try {
    while (!verdict()) {
      const latest = await get("console/verdict");
      if (latest.verdict) state = latest;
    }
    redraw();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
  } finally {
    isWaiting = false;
  }
}

export function draw() {
  if (!state) return [];
  const { steps, step: current, ask, caveats } = state;
  const skip = () => act(send("POST", "certification/skip", { step: current }));
  const running = steps.find((step) => step.name === current);
  return [
    ui.panel(
      "next",
      running?.title ?? "Certification",
      running && ui.button("Skip this step", skip),
      h("p", { "aria-live": "polite" }, verdict() ?? ask?.text ?? "Nothing to do: we are watching."),
      caveats.length > 0 &&
        h(
          "ul.dim",
          caveats.map((text) => h("li", text)),
        ),
    ),
    ui.panel("steps", "Steps", null, ui.table(["Outcome", "Step", "Remark"], steps.map(row))),
  ];
}

function row({ name, title: label, outcome, text }) {
  const isRunning = name === state.step;
  return h(
    "tr",
    { key: name, class: isRunning && "chosen" },
    h("td", isRunning ? ui.badge("running", "accent") : ui.badge(outcome, TONES[outcome])),
    h("td", label),
    h("td.remark", { class: outcome !== "failed" && "dim" }, text),
  );
}
