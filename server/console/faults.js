// Faults on demand, for one session.

import { path, send } from "./api.js";
import { h } from "./dom.js";
import { duration, plural } from "./format.js";
import { act } from "./live.js";
import * as ui from "./widgets.js";

// Each fault's label, the number that it takes, whether it needs a connection, and its effect.
const FAULTS = {
  delay: ["Delay replies", "ms", true, "Every message to it is held back this long."],
  drop: ["Drop the connection", null, true, "The socket is closed with no Logout."],
  skip: ["Skip sequence numbers", "count", false, "Its next message shows a gap this wide."],
  duplicate: ["Resend as duplicates", "count", true, "Its last messages are resent, with PossDupFlag 43=Y."],
  spoil_checksum: ["Corrupt checksums", "count", true, "Its next messages have a wrong CheckSum."],
  silence: ["Go silent", "ms", true, "Nothing is sent, not even heartbeats; 0 is until cleared."],
  refuse_orders: ["Refuse the next orders", "count", false, "Its next orders are refused."],
  refuse_cancels: ["Refuse the next cancels", "count", false, "Its next cancels and replaces are refused."],
  hold: ["Hold the next requests", "count", false, "They get only their pending reports, until released."],
};
const LABELS = Object.fromEntries(Object.entries(FAULTS).map(([name, [label]]) => [name, label]));

const draft = { fault: "delay", ms: "2000", count: "1" };

/** The faults that are still in force, in words. */
export function active({ faults }) {
  return [
    faults.delay_ms > 0 && `delayed ${duration(faults.delay_ms)}`,
    faults.spoil_checksum > 0 && `${plural(faults.spoil_checksum, "checksum")} to spoil`,
    faults.silent && "silent",
    faults.refuse_orders > 0 && `${plural(faults.refuse_orders, "order")} to refuse`,
    faults.refuse_cancels > 0 && `${plural(faults.refuse_cancels, "cancel")} to refuse`,
    faults.hold > 0 && `${plural(faults.hold, "request")} to hold`,
    faults.held > 0 && `${plural(faults.held, "request")} held`,
  ].filter(Boolean);
}

export function draw(session) {
  const { comp_id: name, online } = session;
  const [label, number, needsConnection, effect] = FAULTS[draft.fault];
  const inject = (body, done) => act(send("POST", path`sessions/${name}/faults`, body), done);
  const body = { fault: draft.fault, ...(number && { [number]: draft[number] }) };
  const isPossible = online || !needsConnection;
  const inForce = active(session);
  const release = (text, count) =>
    ui.button(text, () => inject({ fault: "release", count }, `Released for ${name}`));
  return [
    ui.form(
      "faults",
      () => inject(body, `${label}: done for ${name}`),
      h("span.dim", "Fault"),
      ui.select(draft, "fault", LABELS, { "aria-label": "Fault" }),
      number && ui.input(draft, number, { inputmode: "numeric", "aria-label": `Fault ${number}` }),
      number === "ms" && h("span.dim", "ms"),
      h("button.danger", { disabled: !isPossible }, "Inflict"),
      h("span.dim.now", isPossible ? effect : "It must be logged on for this one."),
    ),
    inForce.length > 0 &&
      h(
        ".faults",
        h(
          "span.now.why",
          inForce.map((text) => [ui.badge(text, "warn"), " "]),
        ),
        session.faults.held > 1 && release("Release the oldest", 1),
        session.faults.held > 0 && release("Release all", null),
        ui.button("Clear faults", () => inject({ fault: "clear" }, `${name} has no faults now`)),
      ),
  ];
}
