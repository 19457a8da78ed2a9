// A plot against time, in SVG. Positions are percentages, so it fits any panel.

import { h } from "./dom.js";
import { time } from "./format.js";

const LINES = 4;
const SHORTEST_MS = 30_000;

/**
 * Each of `traces` has a `name`, a `tone`, a `shape` (line, steps or dots) and `points` of
 * [ms, value] up to `until`. `label` writes a value, and `unit` is the finest step of the scale.
 * The last of a trace's steps is dashed right across.
 */
export function plot({ title, traces, label, until, unit = 1, fromZero = false }) {
  const points = traces.flatMap((trace) => trace.points);
  const times = points.map(([when]) => when);
  const values = points.map(([, value]) => value);
  const last = Math.max(...times, until);
  const first = Math.min(...times, last - SHORTEST_MS);
  const marks = scale(fromZero ? 0 : Math.min(...values) - unit, Math.max(...values) + unit, unit);
  const x = (when) => ((when - first) / (last - first)) * 100;
  const y = (value) => 100 - ((value - marks[0]) / (marks.at(-1) - marks[0])) * 100;
  const grid = marks.map((mark) => [
    h("line.grid", { x1: 0, x2: "100%", y1: `${y(mark)}%`, y2: `${y(mark)}%` }),
    h("text", { x: "100%", dx: 8, y: `${y(mark)}%`, dy: 4 }, label(mark)),
  ]);
  const axis = Object.entries({ start: 0, middle: 50, end: 100 }).map(([anchor, at]) =>
    h(
      "text",
      { x: `${at}%`, y: "100%", dy: 18, "text-anchor": anchor },
      time(first + ((last - first) * at) / 100),
    ),
  );
  const drawn = traces.map((trace) => (trace.shape === "dots" ? dots : curve)(trace, x, y));
  return h(".plot", h("svg", { role: "img", "aria-label": title }, h("g", grid), axis, drawn));
}

export function legend(traces) {
  return traces.map(({ name, tone, shape }) =>
    h("span.legend", { class: `${tone} ${shape}` }, name),
  );
}

/** Round values that span a range. */
function scale(low, high, unit) {
  const rough = Math.max((high - low) / LINES, unit);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * 0.999);
  const from = Math.max(0, Math.floor(low / step));
  const length = Math.max(Math.ceil(high / step - 0.001) - from, 1) + 1;
  return Array.from({ length }, (_, index) => (from + index) * step);
}

function curve({ points, tone, shape }, x, y) {
  const moves = points.map(([when, value], index) => {
    const [across, down] = [x(when).toFixed(2), y(value).toFixed(2)];
    if (!index) return `M${across} ${down}`;
    return shape === "steps" ? `H${across}V${down}` : `L${across} ${down}`;
  });
  const stretched = { viewBox: "0 0 100 100", preserveAspectRatio: "none" };
  const last = shape === "steps" && points.length > 0 && `${y(points.at(-1)[1])}%`;
  return [
    last && h("line.level", { class: tone, x1: 0, x2: "100%", y1: last, y2: last }),
    h("svg", stretched, h("path", { class: tone, d: moves.join("") })),
  ];
}

function dots({ points, tone }, x, y) {
  const circles = points.map(([when, value, text]) =>
    h("circle", { cx: `${x(when)}%`, cy: `${y(value)}%`, r: 3 }, h("title", text)),
  );
  return h("g", { class: tone }, circles);
}
