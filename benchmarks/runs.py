"""Time whole commands: start-up, Ray against local, and ten times the cells.

    python benchmarks/runs.py [start_up] [backends] [growth]

Run it on an idle machine. The output is Markdown.
"""

import statistics
from pathlib import Path

from commands import MANY, PAPER, TINY, command, run, run_parts, study


def start_up(scratch: Path) -> None:
    print("\n| Command, median of 3 | Seconds |\n|---|---|")
    for name, timed in {
        "`--help`": lambda: command("--help"),
        "A tiny run without a report": lambda: run(study(scratch, **TINY), "--no-report"),
        "`paper`": lambda: command("paper", "--out", scratch / "paper"),
    }.items():
        print(f"| {name} | {statistics.median(timed().seconds for _ in range(3)):.2f} |")


def backends(scratch: Path) -> None:
    """Start-up is the time of a tiny study."""
    minute = {"eta": [10, 1], "trajectories": 750, "horizon": 1e6, "count": 5, **PAPER}
    print("\n| Backend | Start-up | The study, less start-up |\n|---|---|---|")
    for name in ("local", "ray", "ray", "local"):  # an order that cancels a steady drift
        tiny, whole = (
            run(study(scratch, **keys), "--no-report", "--backend", name).seconds
            for keys in (TINY, minute)
        )
        print(f"| {name} | {tiny:.1f} | {whole - tiny:.1f} |", flush=True)


def growth(scratch: Path) -> None:
    print("\n| Cells | Seconds, with the report | Peak MB |\n|---|---|---|")
    for count in (75, 750):
        seconds, megabytes, _ = run(study(scratch, count=count, **MANY))
        print(f"| {6 * count:,} | {seconds:.1f} | {megabytes:,.0f} |", flush=True)


if __name__ == "__main__":
    run_parts(start_up, backends, growth)
