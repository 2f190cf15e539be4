"""This checkout against release 1, taking turns on an idle machine.

    pip install -e ".[benchmark]"
    python benchmarks/releases.py [first_run] [report] [many_cells] [auto] [kernel]

Release 1 is taken from git. Each row has its seconds, ours, and how many times as fast we are.
"""

import re
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from commands import CHECKOUT, MANY, PAPER, TINY, command, python, run, run_parts, study

import lfpstudy

RELEASE_1 = "f1b5f82"
KERNEL = """
import sys, time, numpy as np, lfpstudy
from lfpstudy.lfp.process import Process, checkpoints
from lfpstudy.lfp.simulate import simulate

game = Process(np.random.default_rng(0).uniform(-8, 8, (100, 200)), float(sys.argv[1]))
star, seeds = lfpstudy.equilibrium(game.A, game.eta), np.arange(30, dtype=np.uint64).reshape(10, 3)
radii, times = np.array([[star.x.min(), star.y.min()], [0.3, 0.3], [0.1, 0.1]]), []
for _ in range(15):
    began = time.thread_time()
    simulate(game, seeds, checkpoints(5**7), star.x, star.y, radii)
    times.append(time.thread_time() - began)
print(1e9 * min(times) / (10 * 5**7))
"""
_unpacked = tempfile.TemporaryDirectory()


@cache
def sources() -> tuple[Path, Path]:
    """Both, with their kernels compiled."""
    archive = subprocess.check_output(["git", "archive", RELEASE_1], cwd=CHECKOUT)
    subprocess.run(["tar", "-x", "-C", _unpacked.name], input=archive, check=True)
    for source in (both := (Path(_unpacked.name), CHECKOUT)):
        run(study(both[0], **TINY), "--no-report", source=source)
    return both


def row(name: str, old: float, new: float) -> None:
    print(f"| {name} | {old:.1f} | {new:.1f} | {old / new:.2f} |", flush=True)


def in_turns(name: str, measure: Callable[[Path], float], rounds: int = 3) -> None:
    pairs = [[measure(source) for source in sources()] for _ in range(rounds)]
    row(name, *map(statistics.median, zip(*pairs, strict=True)))


def first_run(scratch: Path) -> None:
    def seconds(source: Path) -> float:
        file, empty = study(scratch, **TINY), tempfile.mkdtemp(dir=scratch)
        return run(file, "--no-report", source=source, NUMBA_CACHE_DIR=empty).seconds

    in_turns("A tiny first run with nothing compiled, without a report", seconds)


def report(scratch: Path) -> None:
    files = {
        source: Path(
            shutil.copy(sources()[0] / "jobs/quickstart.toml", tempfile.mkdtemp(dir=scratch))
        )
        for source in sources()
    }
    for source, file in files.items():
        run(file, "--no-report", source=source)
    in_turns(
        "The report on 60 cells",
        lambda source: command("report", files[source].with_name("out"), source=source).seconds,
    )


def many_cells(scratch: Path) -> None:
    old, new = (run(study(scratch, count=750, **MANY), source=source) for source in sources())
    row("4,500 cells of 5×8, with the report", old.seconds, new.seconds)
    row("Their largest process, in MB", old.megabytes, new.megabytes)
    print(*re.findall(r"\w+: [\d,]+ of [\d,]+ in .*", new.output), sep="; ")


def auto(scratch: Path) -> None:
    """Release 1 gets as many trajectories, and the horizon that its plan advises."""
    asked = {"eta": 10, "delta": 0.05, "neighborhoods.interior": 0.5, **PAPER}
    file = study(scratch, horizon="auto", trajectories="auto", precision=0.03, **asked)
    new = run(file, source=sources()[1])
    (cell,) = lfpstudy.load(file.with_name("out")).cells().itertuples()
    asked |= {"trajectories": cell.trajectories}
    plan = command("plan", study(scratch, horizon=1e6, **asked), source=sources()[0]).output
    horizon = float(re.findall(r"try ([\d.e]+)", plan)[0])
    old = run(study(scratch, horizon=horizon, **asked), source=sources()[0])
    row("T(0.05) to ±3% on the paper's instance, with the report", old.seconds, new.seconds)
    print(f"{cell.trajectories} trajectories of {horizon:,.0f} and of {cell.horizon:,} steps")


def kernel(scratch: Path) -> None:
    for eta in (10, 0.1):
        in_turns(
            f"The kernel at 5⁷ steps and η = {eta}, in ns a step",
            lambda source, eta=eta: float(python("-c", KERNEL, eta, source=source).output),  # type: ignore[misc]
        )


if __name__ == "__main__":
    print("| Work | Release 1 | Now | Ratio |\n|---|---|---|---|")
    run_parts(first_run, report, many_cells, auto, kernel)
