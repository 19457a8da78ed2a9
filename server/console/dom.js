// Views describe the page with `h`, and `patch` changes only what differs, so that focus,
// selection and scrolling survive each update. A string only ever becomes a text node.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = new Set(["value", "checked"]);
const described = new WeakMap();

/** `h("td.num", {title}, ...children)`. Attributes are optional; `key` identifies a list's item. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasAttributes = rest[0]?.constructor === Object;
  const { key, ...attributes } = hasAttributes ? rest.shift() : {};
  attributes.class = [...classes, attributes.class].filter(Boolean).join(" ") || null;
  return new Description(tag || "div", key, attributes, flatten(rest));
}

class Description {
  constructor(tag, key, attributes, children) {
    Object.assign(this, { tag, key, attributes, children });
  }
}

// What is absent keeps its place as empty text, so that its neighbours are not rebuilt.
function flatten(children) {
  return children.flat(Infinity).map((child) => {
    if (child instanceof Description) return child;
    return child == null || child === false ? "" : String(child);
  });
}

export function patch(parent, children) {
  const wanted = flatten(children);
  const keys = new Set(wanted.map((child) => child.key));
  const keyed = new Map();
  for (const node of [...parent.childNodes]) {
    const key = described.get(node)?.key;
    if (key === undefined) continue;
    if (keys.has(key)) keyed.set(key, node);
    else node.remove();
  }
  let at = parent.firstChild;
  for (const child of wanted) {
    let node = child.key === undefined ? at : keyed.get(child.key);
    if (!node || !fits(node, child)) {
      if (child.key === undefined && at && described.get(at)?.key === undefined) {
        at = at.nextSibling;
        node.remove();
      }
      node = create(parent, child);
    }
    if (node === at) at = at.nextSibling;
    else parent.insertBefore(node, at);
    update(node, child);
  }
  while (at) {
    const next = at.nextSibling;
    at.remove();
    at = next;
  }
}

function fits(node, child) {
  if (typeof child === "string") return node.nodeType === Node.TEXT_NODE;
  const former = described.get(node);
  return former?.tag === child.tag && former.key === child.key;
}

function create(parent, child) {
  if (typeof child === "string") return document.createTextNode("");
  const isSvg = child.tag === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

function update(node, child) {
  if (typeof child === "string") {
    if (node.data !== child) node.data = child;
    return;
  }
  const former = described.get(node)?.attributes ?? {};
  described.set(node, child);
  patch(node, child.children);
  for (const name of Object.keys({ ...former, ...child.attributes })) {
    const value = child.attributes[name];
    if (PROPERTIES.has(name)) {
      if (node[name] !== value) node[name] = value ?? "";
    } else if (value !== former[name]) {
      set(node, name, value);
    }
  }
}

function set(node, name, value) {
  if (name.startsWith("on")) node[name] = value ?? null;
  else if (name.startsWith("--")) node.style.setProperty(name, value ?? "");
  else if (value == null || (value === false && !name.startsWith("aria-")))
    node.removeAttribute(name);
  else node.setAttribute(name, value);
}
