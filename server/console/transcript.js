// One session's messages, newest first. Each round fetches only those that are new.

import { get, path } from "./api.js";

export class Transcript {
  messages = [];
  hasOlder = false;

  constructor(compId, page, most) {
    Object.assign(this, { compId, page, most });
  }

  #fetch(range) {
    return get(path`console/sessions/${this.compId}/messages`, { ...range, limit: this.page });
  }

  async loadNewer() {
    const { messages, more, since } = await this.#fetch({ after: this.messages[0]?.id });
    // After a reset of its numbers, the exchange gives only what has come since.
    if (since !== this.since) Object.assign(this, { since, messages: [], hasOlder: false });
    // If more than a page has arrived, the messages that we had are no longer contiguous.
    const joined = more ? messages : [...messages, ...this.messages];
    this.hasOlder ||= more || joined.length > this.most;
    this.messages = joined.slice(0, this.most);
  }

  async loadOlder() {
    const before = this.messages.at(-1)?.id;
    const { messages, more } = await this.#fetch({ before });
    if (before !== this.messages.at(-1)?.id) return;
    this.messages = [...this.messages, ...messages];
    this.most = Math.max(this.most, this.messages.length);
    this.hasOlder = more && messages.length > 0;
  }
}

const STRETCHES_A_ROUND = 8;
const newestFirst = (one, other) => other.id.localeCompare(one.id, "en", { numeric: true });

/** Those with one ClOrdID. The exchange searches a short stretch at a time, between orders. */
export class Search {
  messages = [];
  #newest = null;
  #unsearched = [];

  constructor(compId, id, most) {
    Object.assign(this, { compId, id, most });
  }

  get isSearching() {
    return this.#unsearched.length > 0;
  }

  async loadNewer() {
    this.#newest = (await this.#search({ after: this.#newest })) ?? this.#newest;
    for (let done = 0; done < STRETCHES_A_ROUND && this.isSearching; done++) {
      const range = this.#unsearched.at(-1);
      await this.#search(range);
      this.#unsearched = this.#unsearched.filter((other) => other !== range);
    }
  }

  async #search(range) {
    const route = path`console/sessions/${this.compId}/search`;
    const page = await get(route, { ...range, cl_ord_id: this.id });
    const { messages, more, newest, oldest, since } = page;
    if (since !== this.since) Object.assign(this, { since, messages: [] });
    this.messages = [...this.messages, ...messages].sort(newestFirst).slice(0, this.most);
    const isFull = this.messages.length === this.most;
    if (more && oldest && !isFull) this.#unsearched.push({ after: range.after, before: oldest });
    return newest;
  }
}
