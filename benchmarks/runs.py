"""Time whole commands: start-up, two workers against one, Ray against local, and the report.

    python benchmarks/runs.py [start_up] [workers] [reports]

Run it on an idle machine. The output is Markdown.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = """
seed = 1
eta = {eta}
trajectories = {trajectories}
horizon = {horizon}
[[games]]
family = "uniform"
rows = {rows}
columns = {columns}
low = -8
high = 8
count = {games}
"""


def command(*arguments: object) -> tuple[float, float]:
    """The seconds that an lfpstudy command takes, and its peak memory in MB."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "lfpstudy", *map(str, arguments)]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(line, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - began, peak


def run(scratch: Path, *options: object, **study: object) -> tuple[float, Path]:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "study.toml").write_text(STUDY.format(**study))
    out = folder / "out"
    return command("run", folder / "study.toml", "--out", out, "--no-report", *options)[0], out


def start_up(scratch: Path) -> None:
    tiny = {"eta": [10, 1], "trajectories": 20, "horizon": 1e3, "rows": 5, "columns": 8, "games": 2}
    print("\n| Command, median of 5 | Seconds |\n|---|---|")
    for name, timed in {
        "`--help`": lambda: command("--help"),
        "A tiny run without a report": lambda: run(scratch, **tiny),
        "`paper`": lambda: command("paper", "--out", scratch / "paper"),
    }.items():
        print(f"| {name} | {statistics.median(timed()[0] for _ in range(5)):.2f} |", flush=True)


def workers(scratch: Path) -> None:
    study = {"eta": [10, 1], "trajectories": 750, "horizon": 1e6, "rows": 100, "columns": 200}
    cases = [("local", 1), ("local", 2), ("ray", 2)]
    rounds = [
        [run(scratch, "--backend", name, "--workers", k, games=5, **study)[0] for name, k in cases]
        for _ in range(3)
    ]
    print("\n| Backend | Workers | Seconds with start-up, in three rounds |\n|---|---|---|")
    for (name, k), seconds in zip(cases, zip(*rounds, strict=True), strict=True):
        print(f"| {name} | {k} | {', '.join(f'{each:.1f}' for each in seconds)} |", flush=True)


def reports(scratch: Path) -> None:
    print("\n| Trajectories | Cells | Seconds | Peak MB |\n|---|---|---|---|")
    etas = [10, 5, 3, 2, 1, 0.5]
    for games, eta, each in (
        (50, etas, 100),
        (500, etas, 10),
        (50, etas, 1_000),
        (50, etas, 3_334),
        (1, etas[:1], 1_000_000),
    ):
        shape = {"rows": 5, "columns": 8, "games": games}
        _, out = run(scratch, eta=eta, trajectories=each, horizon=5**6, **shape)
        seconds, peak = command("report", out)
        cells = games * len(eta)
        print(f"| {cells * each:,} | {cells:,} | {seconds:.1f} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start_up, workers, reports)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown: {', '.join(unknown)}. The parts are {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
