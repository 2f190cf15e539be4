"""What a study will cost and what it can resolve, before it runs."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import threadpool_limits

from lfpstudy.analysis.estimators.verdict import MARGIN
from lfpstudy.analysis.estimators.windows import WIDTH
from lfpstudy.arrays import Floats
from lfpstudy.dataset.predictions import predict_cell
from lfpstudy.games.equilibrium import solve
from lfpstudy.lfp.process import checkpoints
from lfpstudy.planning import cost
from lfpstudy.planning.batches import prediction_seconds, trajectory_seconds
from lfpstudy.planning.outlook import Outlook, outlooks
from lfpstudy.planning.tasks import Simulate
from lfpstudy.study.cell import Cell, Pool
from lfpstudy.study.reading import StudySource, read_study
from lfpstudy.study.roster import Game, expand
from lfpstudy.study.spec import GameFile, RandomGames, Study
from lfpstudy.theory import linearised
from lfpstudy.theory.limit_law import Aim

_GAMES_SAMPLED = 10  # of each group, at most
_SOLVING_SECONDS, _TIMING_SECONDS, _PILOT_SECONDS = 10.0, 2.0, 8.0  # what planning may spend
_BYTES_PER_NUMBER = 7.5  # in compressed Parquet
_PRECISION = 0.03
_SLOPE_ERROR = MARGIN / 4  # then the interval lies within the margin nine times in ten


@dataclass(eq=False)
class Plan:
    study: Study
    core_seconds: float = 0.0
    longest_seconds: float = 0.0  # of one trajectory
    disk_bytes: float = 0.0
    for_slope: int = 0  # the trajectories that a verdict takes
    # For the least δ, of each game that was sampled:
    outlooks: dict[tuple[Pool, str], list[Outlook]] = field(default_factory=dict)
    uncertified: list[Cell] = field(default_factory=list)


def make_plan(source: StudySource) -> Plan:
    """Solve and predict the first games of each group, and time a few short trajectories."""
    plan = Plan(study := read_study(source))
    samples = [_sample_games(study, entry) for entry in study.entries]
    recorded = 3 * len(checkpoints(study.protocol.horizon)) + len(study.protocol.neighborhoods) + 2
    each_cell = study.trajectories * recorded + 75 * len(study.protocol.neighborhoods)
    for entry, games in zip(study.entries, samples, strict=True):
        m, n = games[0][1].shape
        plan.disk_bytes += entry.count * (8 * m * n + len(study.eta) * 16 * (m + n))
        plan.disk_bytes += entry.count * len(study.eta) * each_cell * _BYTES_PER_NUMBER
        for eta in study.eta:
            with threadpool_limits(1):
                _add_pool(plan, games, eta, entry.count, share=1 / (len(samples) * len(study.eta)))
    return plan


def _add_pool(
    plan: Plan, games: list[tuple[Game, Floats]], eta: float, count: int, share: float
) -> None:
    study, protocol, delta = plan.study, plan.study.protocol, min(plan.study.delta)
    for k, (game, A) in enumerate(games):
        cell, began = Cell(game.name, eta), time.perf_counter()
        run = Simulate(cell, A, game.digest, 0, range(1), solve(A, eta), protocol)
        if k == 0:
            once = time.perf_counter() - began + prediction_seconds(game, eta, study.trajectories)
            each = _time_trajectory(run, game, share * _TIMING_SECONDS)
            plan.core_seconds += count * (once + study.trajectories * each)
            plan.longest_seconds = max(plan.longest_seconds, each)
        if not run.star.certified:
            plan.uncertified.append(cell)
            continue
        variance = linearised.slope_variance(A, eta, run.star, protocol.step, WIDTH)
        plan.for_slope = max(plan.for_slope, 3 + math.ceil(variance / _SLOPE_ERROR**2))
        curves = predict_cell(cell, A, run.star, protocol, Aim((delta,), _PRECISION))
        seconds = share * _PILOT_SECONDS / len(games)
        found = outlooks(run, game, [*curves.values()], delta, study.trajectories, seconds)
        for name, outlook in zip(curves, found, strict=True):
            plan.outlooks.setdefault((cell.pool(game.group), name), []).append(outlook)


def _sample_games(study: Study, entry: RandomGames | GameFile) -> list[tuple[Game, Floats]]:
    def first(count: int) -> list[tuple[Game, Floats]]:
        few = replace(study, entries=(replace(entry, count=count),))
        return [(game, recipe()) for game, recipe in expand(few, {}).values()]

    one = first(1)  # its size shows how many there is time for
    each = cost.solve_seconds(*one[0][1].shape) * len(study.eta) * len(study.entries)
    count = min(entry.count, _GAMES_SAMPLED, int(_SOLVING_SECONDS / each))
    return first(count) if count > 1 else one


def _time_trajectory(run: Simulate, game: Game, budget: float) -> float:
    """The cost model's time, corrected by how far off it is for a short run on this machine."""
    eta, short = run.cell.eta, run.protocol
    while short.horizon > 1_000 and trajectory_seconds(game, eta, short) > budget:
        short = replace(short, horizon=short.horizon // 2)
    expected = trajectory_seconds(game, eta, short)
    count = int(np.clip(budget / expected, 1, 2_000))
    replace(run, protocol=replace(short, horizon=1)).run()  # loads the kernel
    began = time.thread_time()
    replace(run, protocol=short, indices=range(count)).run()
    taken = time.thread_time() - began
    return trajectory_seconds(game, eta, run.protocol) * taken / (count * expected)
