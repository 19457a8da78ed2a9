// Asks before a class is closed, since that expires other people's orders.

import { get, path } from "./api.js";
import * as confirm from "./confirm.js";
import { h } from "./dom.js";
import { count, plural } from "./format.js";
import { act } from "./live.js";

export async function ask(root, close) {
  const effect = await act(get(path`console/classes/${root}/close`));
  if (effect) confirm.ask(`Close ${root}`, consequences(effect), close);
}

function consequences({ orders, sessions, most, quotes, carried, delisted }) {
  const owners = Object.entries(most);
  const others = sessions - owners.length;
  return [
    h("p", `This expires ${plural(orders, "order")} and ${plural(quotes, "quote")}, for good.`),
    owners.length > 0 &&
      h(
        "ul.list.dim",
        owners.map(([name, own]) => h("li.row", h("bdi.clip", name), h("span", count(own)))),
        others > 0 && h("li", `and ${plural(others, "more session")}`),
      ),
    carried > 0 && h("p", `It keeps ${plural(carried, "order")} for a later day.`),
    delisted > 0 && h("p", `The ${count(delisted)} series that expire today will be delisted.`),
    h("p.dim", "A halt stops trading and keeps the orders."),
  ];
}
