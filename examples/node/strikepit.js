// Runs a `strikepit` command on free ports, and calls its HTTP API.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

/** Resolves once its output matches `ports`, a pattern with the groups `fix` and `http`. */
export async function start(words, ports, print = () => {}) {
  const flags = [...words, "--fix-port=0", "--http-port=0"];
  const child = spawn("strikepit", flags, { stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => child.kill());
  const exited = once(child, "close").then(([status]) => status);
  const { fix, http } = await new Promise((resolve, reject) => {
    let said = "";
    createInterface(child.stdout).on("line", (line) => {
      print(line);
      const found = ports.exec((said += line));
      if (found) resolve(found.groups);
    });
    exited.then(() => reject(new Error("strikepit did not start")), reject);
  });
  const api = async (method, path, body) => {
    const options = { method, body: JSON.stringify(body) };
    const response = await fetch(`http://127.0.0.1:${http}/api/${path}`, options);
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.message);
    return answer;
  };
  return { child, exited, api, port: Number(fix) };
}
