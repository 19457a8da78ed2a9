// A suite that shares one exchange, and resets it before each test.

import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, beforeEach, test } from "node:test";
import { Client } from "./client.js";
import { start } from "./strikepit.js";

const data = mkdtempSync(join(tmpdir(), "strikepit-"));
const serve = ["serve", "--no-simulator", "--log-format=json", `--data=${data}`];
const ports = /"fix_port": ?(?<fix>\d+), ?"http_port": ?(?<http>\d+)/;
const { child, exited, api, port } = await start(serve, ports);
const [{ symbol }] = await api("GET", "classes/XYZ/series");
const client = new Client(port);
await client.logOn();

const reportOf = (action) => Promise.all([once(client, "report"), action()]);
const house = (size) => api("POST", "orders", { symbol, side: "sell", size, price: "1.00" });

beforeEach(async () => {
  await api("POST", "reset");
  client.orders.clear();
  client.fills.clear();
  await reportOf(() => client.order("buy", 10, symbol, "1.00"));
});

after(async () => {
  await client.logOut();
  child.kill();
  await exited;
  rmSync(data, { recursive: true });
});

test("a partial fill is in the position, and leaves the order open", async () => {
  await reportOf(() => house(4));
  assert.deepEqual([client.position(symbol), client.orders.size], [4, 1]);
});

test("a whole fill ends the order", async () => {
  await reportOf(() => house(10));
  assert.deepEqual([client.position(symbol), client.orders.size], [10, 0]);
});

test("a fill of an order that it never sent still counts", async () => {
  const message = `35=8|37=x|11=ghost|17=x1|150=F|39=2|55=${symbol}|54=2|38=3|32=3|31=1|151=0`;
  await reportOf(() => api("POST", "sessions/NODE/messages", { message }));
  assert.equal(client.position(symbol), -3);
});
