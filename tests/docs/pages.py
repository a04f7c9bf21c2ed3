"""Reads the manual's code blocks.

A comment on the line before a block tells the tests what to do with it:
`<!-- file: PATH -->` writes the block to that path, and `<!-- not run: WHY -->` leaves it out.
"""

import re
import shlex
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_BLOCK = re.compile(
    r"(?:<!-- (?P<directive>file|not run): (?P<value>.*?) -->\s*\n)?"
    r"^ *```(?P<language>\w*)\n(?P<code>(?s:.*?))^ *```$",
    re.MULTILINE,
)


class Block(NamedTuple):
    language: str
    code: str
    file: str | None
    is_run: bool

    @property
    def commands(self):
        """The `sparewise` commands of a shell block, each with its continuation lines."""
        if self.language not in ("sh", "bash", "shell"):
            return []
        commands = []
        pending = ""
        for line in self.code.replace("\\\n", "").splitlines():
            if pending or line.startswith("sparewise "):
                pending += line + "\n"
                if _has_closed_quotes(pending):
                    commands.append(pending.strip())
                    pending = ""
        assert not pending, f"a quote is left open: {pending}"
        return commands


def _has_closed_quotes(text):
    try:
        shlex.split(text, comments=True)
    except ValueError:
        return False
    return True


def blocks(page):
    return [
        Block(
            found["language"],
            dedent(found["code"]),
            found["value"] if found["directive"] == "file" else None,
            found["directive"] != "not run",
        )
        for found in _BLOCK.finditer(page.read_text(encoding="utf-8"))
    ]


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))
