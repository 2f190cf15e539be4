"""Measure how often the analysis's 95% intervals and bands hold the true value.

The truth is exact in two ways. In a zero game with the plain average, the plays are multinomial,
which gives the mean gap in closed form, and every repetition runs new trajectories. Otherwise a
large pool of real trajectories is the population, and every repetition draws from it.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import xlogy
from scipy.stats import binom
from threadpoolctl import threadpool_limits

from lfpstudy import equilibrium
from lfpstudy.analysis import hitting_times, pooled_slopes, slopes, stay_probability
from lfpstudy.arrays import Floats
from lfpstudy.lfp.kernel.loops import Records
from lfpstudy.lfp.process import Process, checkpoints
from lfpstudy.lfp.simulate import simulate
from lfpstudy.lfp.step_rule import StepRule

HORIZON = 5**6
T = checkpoints(HORIZON)
KINDS: tuple[Literal["paper", "sliding"], ...] = ("paper", "sliding")
rng = np.random.default_rng(2026)


def run(process: Process, count: int, radius: float = 0.3) -> Records:
    star = equilibrium(process.A, process.eta)
    seeds = rng.integers(0, 2**64, (count, 3), np.uint64)
    return simulate(process, seeds, T, star.x, star.y, np.array([[radius, radius]]))


def resample(pool: np.ndarray, count: int) -> np.ndarray:
    return pool[rng.integers(len(pool), size=count)]


def zero_game_gap(m: int, n: int) -> Floats:
    """E[Δₜ] at η = 1: the expected divergence of multinomial frequencies from uniform."""

    def divergence(t: int, actions: int) -> float:
        share = np.arange(t + 1) / t
        return actions * binom.pmf(range(t + 1), t, 1 / actions) @ xlogy(share, share * actions)

    return np.array([divergence(max(t, 1), m) + divergence(max(t, 1), n) for t in T])


def slope_cases() -> Iterator[tuple[str, Floats, Callable[[], Floats | list[Floats]]]]:
    """A name, the true mean gap, and how to draw a sample of one game or of a family."""
    zero = Process(np.zeros((5, 8)), 1.0, StepRule(1, 1))
    yield "zero game 5×8, 100 new trajectories", zero_game_gap(5, 8), lambda: run(zero, 100).gap
    games = {
        "paper's instance": Process(np.random.default_rng(0).uniform(-8, 8, (100, 200)), 10.0),
        "2×2, η = 1": Process(np.array([[2.0, -1], [-1, 1]]), 1.0),
    }
    for name, process in games.items():
        pool = run(process, 20_000).gap
        for count in (10, 30, 100, 1_000):
            yield (
                f"{name}, {count:,} trajectories",
                pool.mean(axis=0),
                partial(resample, pool, count),
            )
    family = np.array(
        [run(Process(rng.uniform(-1, 1, (10, 20)), 0.2), 100).gap for _ in range(500)]
    )
    truth = np.exp(np.log(family.mean(axis=1)).mean(axis=0))
    for count in (3, 5, 30):
        name = f"pooled over {count} games 10×20, η = 0.2, 30 trajectories each"
        yield name, truth, partial(resample_family, family, count)


def resample_family(family: np.ndarray, count: int) -> list[Floats]:
    return [resample(game, 30) for game in resample(family, count)]


def slope_coverage(repetitions: int) -> None:
    print("| Case | Intervals: mean | least | most | Band: paper's windows | sliding |")
    print("|---|---|---|---|---|---|")
    for name, mean, draw in slope_cases():
        truths = [slopes(T, [mean], kind)["slope"].to_numpy() for kind in KINDS]
        pointwise, bands = [], []
        for _ in range(repetitions):
            sample = draw()
            tables = [
                pooled_slopes(T, sample, kind)
                if isinstance(sample, list)
                else slopes(T, sample, kind)
                for kind in KINDS
            ]
            pairs = list(zip(tables, truths, strict=True))
            pointwise.append(holds(*pairs[0]))
            bands.append([holds(table, truth, "band_").all() for table, truth in pairs])
        each = np.mean(pointwise, axis=0)
        shares = [each.mean(), each.min(), each.max(), *np.mean(bands, axis=0)]
        print(f"| {name} | " + " | ".join(f"{share:.1%}" for share in shares) + " |", flush=True)


def hitting_coverage(repetitions: int) -> None:
    deltas = (0.5, 0.1, 0.05)
    print("\n| Case | T(0.5) | T(0.1) | T(0.05) | Band of Pr(A_T) |\n|---|---|---|---|---|")
    exits = run(Process(rng.uniform(-1, 1, (10, 20)), 1.0), 50_000).last_exit[:, 0]
    exits.sort()
    truth = exits[[round(len(exits) * (1 - delta)) - 1 for delta in deltas]] + 1
    for count in (72, 200, 2_000):
        hits = []
        for _ in range(repetitions):
            sample = resample(exits, count)
            curve = stay_probability(sample, HORIZON).dropna()
            stay = np.searchsorted(exits, curve["T"]) / len(exits)
            hits.append([*holds(hitting_times(sample, HORIZON), truth), holds(curve, stay).all()])
        shares = " | ".join(f"{share:.1%}" for share in np.mean(hits, axis=0))
        print(f"| 10×20, η = 1, radius 0.3, {count:,} trajectories | {shares} |", flush=True)


def holds(table: pd.DataFrame, truth: np.ndarray, prefix: str = "") -> np.ndarray:
    """A missing limit counts as a miss."""
    return (table[f"{prefix}low"].to_numpy() <= truth) & (
        truth <= table[f"{prefix}high"].to_numpy()
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repetitions", type=int, default=4_000)
    count = parser.parse_args().repetitions
    with threadpool_limits(1):
        slope_coverage(count)
        hitting_coverage(count)
