"""The code that README.md and the pages under docs/ show."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$|(?<=\n\n)((?:    [^\n]*\n)+)", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    code: str


def blocks(page: str) -> list[Block]:
    """An indented block is commands. Pictures, formulas and output are fenced as text."""
    return [
        Block("sh", textwrap.dedent(indented)) if indented else Block(language, fenced)
        for language, fenced, indented in BLOCK.findall(PAGES[page])
    ]


def mentions(page: str) -> list[str]:
    """Commands inside sentences, tables and text blocks, which have placeholders or need a server."""
    programs = r"(?:zillmer|make|(?:\.venv/bin/)?python -m) [^`\n]+"
    texts = "".join(block.code for block in blocks(page) if block.language == "text")
    prose = BLOCK.sub("", PAGES[page])
    return re.findall(f"`({programs})`", prose) + re.findall(f"^{programs}", texts, re.MULTILINE)
