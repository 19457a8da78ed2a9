// The parts that every view is made of.

import { h } from "./dom.js";
import { capitalised, leg, series, words } from "./format.js";
import { redraw } from "./live.js";

export function panel(name, title, tools, ...content) {
  return h(
    `section.panel.${name}`,
    { key: name, "aria-label": capitalised(name.replace("-", " ")) },
    h("header", h("h2", title), h(".tools", tools)),
    content,
  );
}

export const empty = (title, hint) => h(".empty", h("strong", title), h("span", hint));

export const badge = (text, tone) => h("span.badge", { class: tone }, text);

export const side = (name) => h("span", { class: name }, capitalised(name));

/** The attributes of a button that is meant to be clicked again and again. */
export const REPEATS = { "data-repeats": "" };

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

export function instrument({ symbol, legs }) {
  return legs?.length ? legs.map((one) => h("div", leg(one))) : series(symbol);
}

/** A fill's text is the name of the rule that allocated it, and then the rule's figures. */
export function rule(text) {
  const [name, ...figures] = text.split(" ");
  const rest = figures.length > 0 && h("span.dim", ` · ${words(figures.join(" "))}`);
  return [capitalised(words(name)), rest];
}

export const ruleCell = ({ text, amended }) =>
  h("td.wide.why", amended && [badge(amended, "warn"), " "], rule(text));

/** A heading that ends in `#` is over numbers. */
export function table(headings, rows, otherwise) {
  const cells = headings.map((text) =>
    h("th", { class: text.endsWith("#") && "num", scope: "col" }, text.replace(/#$/, "")),
  );
  return scroller(
    rows.length ? h("table", h("thead", h("tr", cells)), h("tbody", rows)) : otherwise,
  );
}

export const scroller = (content) => h(".scroll", { onkeydown: moveFocus }, content);

/** Arrow keys move among a table's buttons, so that it needs only one stop of the Tab key. */
function moveFocus(event) {
  const cell = event.target.closest("td");
  if (!cell || event.target.tagName !== "BUTTON") return;
  const row = cell.parentElement;
  const across = [...row.querySelectorAll("button")];
  const down = [...row.parentElement.rows].flatMap(
    (other) => other.cells[cell.cellIndex]?.querySelector("button") ?? [],
  );
  const [among, step] =
    { ArrowLeft: [across, -1], ArrowRight: [across, 1], ArrowUp: [down, -1], ArrowDown: [down, 1] }[
      event.key
    ] ?? [];
  if (!among) return;
  event.preventDefault();
  among[among.indexOf(event.target) + step]?.focus();
}

/** A row that is chosen by a click anywhere in it, or from the keyboard by its first cell. */
export function choiceRow({ key, isChosen, isFirst, choose, tone }, first, ...cells) {
  const attributes = { tabindex: isChosen || isFirst ? 0 : -1, "aria-pressed": isChosen };
  return h(
    "tr.choice",
    { key, class: [isChosen && "chosen", tone].filter(Boolean).join(" "), onclick: choose },
    h("td", h("button.plain", { type: "button", ...attributes }, first)),
    cells,
  );
}

/** One of a few. `options` maps each value to its label. */
export function segments(label, options, chosen, choose) {
  return h(
    ".segments",
    { role: "group", "aria-label": label },
    Object.entries(options).map(([value, text]) =>
      button(text, () => choose(value), {
        key: value,
        class: value,
        "aria-pressed": value === chosen,
      }),
    ),
  );
}

const submitting = new WeakSet();

/** It is not submitted again until the exchange has answered. */
export function form(name, submit, ...content) {
  const onsubmit = async (event) => {
    event.preventDefault();
    if (submitting.has(event.target)) return;
    submitting.add(event.target);
    try {
      await submit();
    } finally {
      submitting.delete(event.target);
    }
  };
  return h(`form.${name}`, { onsubmit }, content);
}

export const field = (label, control) => h("label.field", h("span", label), control);

/** These three edit `draft[name]`, and then call `changed`. */
export function input(draft, name, attributes = {}, changed = redraw) {
  const oninput = (event) => {
    draft[name] = event.target.value;
    changed();
  };
  const plain = { autocomplete: "off", spellcheck: "false" };
  return h("input", { value: String(draft[name]), oninput, ...plain, ...attributes });
}

export function select(draft, name, options, attributes = {}, changed = redraw) {
  const oninput = (event) => {
    draft[name] = event.target.value;
    changed();
  };
  const labelled = Array.isArray(options)
    ? options.map((value) => [value, capitalised(words(value))])
    : Object.entries(options);
  return h(
    "select",
    { value: draft[name], oninput, ...attributes },
    labelled.map(([value, text]) => h("option", { value }, text)),
  );
}

export function checkbox(label, draft, name, changed = redraw) {
  const oninput = (event) => {
    draft[name] = event.target.checked;
    changed();
  };
  return h("label.check", h("input", { type: "checkbox", checked: draft[name], oninput }), label);
}

export function searching(label) {
  return { type: "search", maxlength: 64, placeholder: label, "aria-label": label };
}

/** Puts the keyboard on the first match, ready to type over what is there. */
export function focus(selector) {
  const control = document.querySelector(selector);
  control?.focus();
  control?.select?.();
}

export function facts(pairs) {
  const known = Object.entries(pairs).filter(([, value]) => value != null);
  return h(
    "dl.facts",
    known.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}
