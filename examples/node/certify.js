// Takes the client through `strikepit certify`, unattended. Any arguments are passed on to it.

import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "./client.js";
import { start } from "./strikepit.js";

const words = ["certify", "--positions", "--timeout=30", ...process.argv.slice(2)];
const ports = /:(?<http>\d+)\/#certification.*Log on at \S+:(?<fix>\d+)/;
const { exited, api, port } = await start(words, ports, console.log);
const client = new Client(port);
const open = () => [...client.orders.values()];
const actions = {
  logon: () => client.logOn(),
  logout: () => client.logOut(),
  wait: () => {},
  order: ({ side, size, symbol, price }) => client.order(side, size, symbol, price),
  replace: ({ order, price }) => client.replace(open().find(({ id }) => id === order), price),
  cancel_open: () => open().forEach((order) => client.cancel(order)),
  flatten: ({ symbol, price }) => {
    const held = client.position(symbol);
    if (held) client.order(held > 0 ? "sell" : "buy", Math.abs(held), symbol, price);
  },
};

exited.then((status) => process.exit(status ?? 1));
for (let done = 0; ; await sleep(50)) {
  const { ask } = await api("GET", "certification").catch(() => ({}));
  if (ask?.number > done) {
    done = ask.number;
    actions[ask.action](ask);
  }
}
