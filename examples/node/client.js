// The client under test: FIX 4.4 on jspurefix. It keeps its open orders and its positions.

import "reflect-metadata";
import { EventEmitter, once } from "node:events";
import fix from "jspurefix";
import { TcpInitiator } from "jspurefix/dist/transport/tcp/index.js";

class Session extends fix.AsciiSession {
  constructor(config, client) {
    super(config);
    this.client = client;
  }
  onApplicationMsg(type, view) {
    if (type === "8") this.client.read((tag) => view.getString(tag));
  }
  onReady() {
    this.client.emit("ready");
  }
  onLogon() {
    return true;
  }
  onStopped() {}
  onDecoded() {}
  onEncoded() {}
}

export class Client extends EventEmitter {
  orders = new Map(); // those that are open, by OrderID
  fills = new Map(); // by ExecID
  #seen = new Set();
  #sent = 0;
  #config;
  #session;

  constructor(port) {
    super();
    const tcp = { host: "127.0.0.1", port };
    const application = { type: "initiator", name: "node", protocol: "ascii", dictionary: "qf44", tcp };
    const names = { BeginString: "FIX.4.4", SenderCompId: "NODE", TargetCompID: "EXCHANGE" };
    const container = new fix.SessionContainer();
    container.registerGlobal(new fix.EmptyLogFactory());
    // With ResetSeqNumFlag, a fill that is lost with the connection could never be resent.
    this.#config = container.makeSystem({ application, ...names, HeartBtInt: 2 }).then((system) => {
      const config = system.resolve(fix.DITokens.IJsFixConfig);
      let store; // it keeps the sequence numbers from one connection to the next
      config.sessionStoreFactory = { create: (id) => (store ??= new fix.MemorySessionStore(id)) };
      return config;
    });
  }

  async logOn() {
    const config = await this.#config;
    this.#session = new Session(config, this);
    const transport = await new TcpInitiator(config).connect(10);
    this.ended = this.#session.run(transport).catch(() => {});
    await once(this, "ready");
  }

  logOut() {
    this.#session.done();
    return this.ended;
  }

  read(get) {
    // jspurefix passes duplicates on.
    if (this.#seen.has(get(17))) return;
    this.#seen.add(get(17));
    const order = { id: get(11), symbol: get(55), side: get(54), size: Number(get(38)) };
    const bought = Number(get(32)) * (order.side === "1" ? 1 : -1);
    if (["H", "G"].includes(get(150))) this.fills.delete(get(19));
    if (["F", "G"].includes(get(150))) this.fills.set(get(17), { symbol: order.symbol, bought });
    if (Number(get(151))) this.orders.set(get(37), order);
    else this.orders.delete(get(37));
    this.emit("report");
  }

  position(symbol) {
    const fills = [...this.fills.values()].filter((fill) => fill.symbol === symbol);
    return fills.reduce((sum, fill) => sum + fill.bought, 0);
  }

  order(side, size, symbol, price) {
    this.#send("D", { symbol, side: side === "buy" ? "1" : "2", size }, price);
  }

  replace(order, price) {
    this.#send("G", order, price);
  }

  cancel(order) {
    this.#send("F", order);
  }

  #send(type, { id, symbol, side, size }, price) {
    this.#session.send(type, {
      ClOrdID: `n${++this.#sent}`,
      OrigClOrdID: id,
      Instrument: { Symbol: symbol },
      Side: side,
      OrderQtyData: { OrderQty: size },
      TransactTime: new Date(),
      ...(price && { OrdType: "2", Price: Number(price) }),
    });
  }
}
