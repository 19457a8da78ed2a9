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
    const { messages, more } = await this.#fetch({ after: this.messages[0]?.id });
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
