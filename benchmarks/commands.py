"""Time whole lfpstudy commands, each in a new process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

CHECKOUT = Path(__file__).resolve().parents[1]
PAPER: dict[str, Any] = {"rows": 100, "columns": 200}
TINY: dict[str, Any] = {"eta": [10, 1], "trajectories": 20, "horizon": 1e3, "count": 2}
MANY: dict[str, Any] = {"eta": [10, 5, 3, 2, 1, 0.5], "trajectories": 10, "horizon": 1e4}


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process
    output: str


def python(*arguments: object, source: Path = CHECKOUT, **environment: str) -> Usage:
    began = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        line, variables = [sys.executable, *map(str, arguments)], os.environ | environment
        process = subprocess.Popen(line, stdout=log, stderr=log, cwd=source, env=variables)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        log.seek(0)
        output = log.read().decode()
    if status:
        sys.exit(output)
    return Usage(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output)


def command(*arguments: object, source: Path = CHECKOUT, **environment: str) -> Usage:
    return python("-m", "lfpstudy", *arguments, source=source, **environment)


def study(scratch: Path, rows: int = 5, columns: int = 8, count: int = 1, **keys: object) -> Path:
    """A study file of uniform games on [−8, 8], in a new folder."""
    games = {"family": "uniform", "rows": rows, "columns": columns, "low": -8, "high": 8}
    top = [f"{key} = {value!r}" for key, value in ({"seed": 1} | keys).items()]
    table = [f"{key} = {value!r}" for key, value in (games | {"count": count}).items()]
    file = Path(tempfile.mkdtemp(dir=scratch), "study.toml")
    file.write_text("\n".join([*top, "[[games]]", *table]))
    return file


def run(file: Path, *options: object, source: Path = CHECKOUT, **environment: str) -> Usage:
    """Into the folder `out` beside the file."""
    out = file.with_name("out")
    return command("run", file, "--out", out, *options, source=source, **environment)


def run_parts(*every: Callable[[Path], None]) -> None:
    """Those that the command line names, or else all. Each gets a scratch folder."""
    parts = {part.__name__: part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown: {', '.join(unknown)}. The parts are {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
