"""Text that fits the terminal, and a sign of life during long work."""

import os
import re
import sys
import textwrap
from contextlib import AbstractContextManager, suppress
from typing import Any, TextIO


def show(*lines: object, file: TextIO | None = None) -> None:
    """Wraps long lines, but no path. In a file or a pipe, only bullets are wrapped, to COLUMNS."""
    file = file or sys.stdout
    for line in "\n".join(map(str, lines)).split("\n"):
        width = _width(file) if file.isatty() or line.startswith("• ") else None
        if width and len(line) > width:
            # A second line starts under the text: after a bullet, or in a table further in.
            lead = re.match(r"• | *", line)
            indent = " " * (len(lead[0] if lead else "") + 4 * ("  " in line.strip()))
            whole: Any = {"break_long_words": False, "break_on_hyphens": False}
            line = textwrap.fill(line, width, subsequent_indent=indent, **whole)
        print(line, file=file, flush=True)


def busy(what: str) -> AbstractContextManager[Any]:
    from lfpstudy.execution.progress import Activity

    return Activity(what)


def _width(file: TextIO) -> int | None:
    if os.environ.get("COLUMNS", "").isdecimal():
        return max(int(os.environ["COLUMNS"]), 20)
    with suppress(OSError, ValueError):
        return min(os.get_terminal_size(file.fileno()).columns or 80, 100)
    return None
