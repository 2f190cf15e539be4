"""What a study will cost and what it can resolve, before it runs."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lfpstudy import units
from lfpstudy.analysis.estimators import hitting
from lfpstudy.analysis.forecast import forecasts
from lfpstudy.analysis.report.phrases import span
from lfpstudy.arrays import Floats
from lfpstudy.games.equilibrium import Equilibrium, solve
from lfpstudy.lfp.process import checkpoints
from lfpstudy.planning import cost
from lfpstudy.planning.batches import trajectory_seconds
from lfpstudy.planning.tasks import Simulate
from lfpstudy.study.cell import Cell
from lfpstudy.study.reading import StudySource, read_study
from lfpstudy.study.roster import Game, expand
from lfpstudy.study.spec import GameFile, Protocol, RandomGames, Study
from lfpstudy.theory import linearised
from lfpstudy.units import counted, number

_GAMES_SAMPLED = 10  # of each group, at most
_SOLVING_SECONDS, _PILOT_SECONDS = 10.0, 2.0  # what planning may spend, roughly
_BYTES_PER_NUMBER = 7.5  # in compressed Parquet


@dataclass(frozen=True, eq=False)
class Plan:
    study: Study
    core_seconds: float
    longest_seconds: float  # of one trajectory
    disk_bytes: float
    forecasts: pd.DataFrame
    uncertified: list[Cell]


def make_plan(source: StudySource) -> Plan:
    """Solve the first games of each group, and time a few short trajectories on them."""
    study = read_study(source)
    protocol, samples = study.protocol, [_sample_games(study, entry) for entry in study.entries]
    pilot_seconds = _PILOT_SECONDS / (len(samples) * len(study.eta))
    seconds, disk, longest, uncertified = 0.0, 0.0, 0.0, []
    outlook: list[dict[str, object]] = []
    recorded = 3 * len(checkpoints(protocol.horizon)) + len(protocol.neighborhoods) + 2
    for entry, games in zip(study.entries, samples, strict=True):
        m, n = games[0][1].shape
        disk += entry.count * (8 * m * n + len(study.eta) * 16 * (m + n))
        disk += entry.count * len(study.eta) * study.trajectories * recorded * _BYTES_PER_NUMBER
        for eta in study.eta:
            began = time.perf_counter()
            stars = [solve(A, eta) for _, A in games]
            solving = (time.perf_counter() - began) / len(games)
            each = _time_trajectory(*games[0], eta, stars[0], protocol, pilot_seconds)
            seconds += entry.count * (solving + study.trajectories * each)
            longest = max(longest, each)
            for (game, A), star in zip(games, stars, strict=True):
                if star.certified:
                    outlook += _forecasts(study, game, A, eta, star)
                else:
                    uncertified.append(Cell(game.name, eta))
    return Plan(study, seconds, longest, disk, pd.DataFrame(outlook), uncertified)


def describe(plan: Plan, cores: int) -> str:
    study, horizon = plan.study, plan.study.protocol.horizon
    games = sum(entry.count for entry in study.entries)
    total = games * len(study.eta) * study.trajectories
    elapsed = max(plan.core_seconds / cores, plan.longest_seconds)
    lines = [
        f"Trajectories  {total:,} = {counted(games, 'game')} × "
        f"{counted(len(study.eta), 'value')} of η × {study.trajectories:,}",
        f"Steps         {number(total * horizon)} = {total:,} × {horizon:,}",
        f"Time          about {units.duration(elapsed)} on {counted(cores, 'core')} like this "
        f"machine's ({units.duration(plan.core_seconds)} on one), without start-up and report",
        f"Disk          about {units.size(plan.disk_bytes)}, without the report",
        "",
    ]
    for cell in plan.uncertified:
        lines.append(f"The equilibrium of {cell} cannot be certified, so it will not be run.")
    if not len(plan.forecasts):
        return "\n".join([*lines, "There is no T(δ) to resolve."])
    for delta in study.delta:
        needed = hitting.trajectories_for(delta)
        enough = "enough trajectories" if study.trajectories >= needed else hitting.FEW
        lines.append(f"δ = {delta:g}: {enough}; an upper limit on T(δ) takes {needed:,}.")
    return "\n".join([*lines, "", *_outlook(plan)])


def _sample_games(study: Study, entry: RandomGames | GameFile) -> list[tuple[Game, Floats]]:
    def first(count: int) -> list[tuple[Game, Floats]]:
        few = replace(study, entries=(replace(entry, count=count),))
        return [(game, recipe()) for game, recipe in expand(few, {}).values()]

    one = first(1)  # its size shows how many there is time for
    each = cost.solve_seconds(*one[0][1].shape) * len(study.eta) * len(study.entries)
    count = min(entry.count, _GAMES_SAMPLED, int(_SOLVING_SECONDS / each))
    return first(count) if count > 1 else one


def _time_trajectory(
    game: Game, A: Floats, eta: float, star: Equilibrium, protocol: Protocol, budget: float
) -> float:
    """The cost model's time, corrected by how far off it is for a pilot run on this machine."""

    def run(count: int, pilot: Protocol) -> float:
        began = time.thread_time()
        Simulate(Cell(game.name, eta), A, game.digest, 0, range(count), star, pilot).run()
        return time.thread_time() - began

    pilot = protocol
    while pilot.horizon > 1_000 and trajectory_seconds(game, eta, pilot) > budget:
        pilot = replace(pilot, horizon=pilot.horizon // 2)
    expected = trajectory_seconds(game, eta, pilot)
    count = int(np.clip(budget / expected, 1, 2_000))
    run(1, replace(pilot, horizon=1))  # loads the kernel
    return trajectory_seconds(game, eta, protocol) * run(count, pilot) / (count * expected)


def _forecasts(
    study: Study, game: Game, A: Floats, eta: float, star: Equilibrium
) -> Iterator[dict[str, object]]:
    step = study.protocol.step
    settling = linearised.settling_time(A, eta, star, step)
    for neighborhood in study.protocol.neighborhoods:
        key = {"group": game.group, "eta": eta, "neighborhood": neighborhood.name}
        radii = neighborhood.radii(star)
        for each in forecasts(star, radii, study.delta, step, study.trajectories, settling):
            yield key | each._replace(predicted=each.predicted + settling)._asdict()


def _outlook(plan: Plan) -> list[str]:
    if math.isnan(linearised.limiting_slope(plan.study.protocol.step)):
        return ["With c ≤ ½ there is no prediction of T(δ), nor of the horizon that it takes."]
    delta, horizon = min(plan.study.delta), plan.study.protocol.horizon
    rows = [("games", "η", "neighborhood", f"predicted T({delta:g})", "horizon")]
    hardest = plan.forecasts[plan.forecasts["delta"] == delta]
    for (group, eta, name), games in hardest.groupby(["group", "eta", "neighborhood"], sort=False):
        rough = games["predicted"].map(lambda T: float(f"{T:.2g}"))
        rows.append((group, f"{eta:g}", name, span(rough), _advice(games, horizon)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return [*table, "", "Predictions are rough, and are for the first few games of each group."]


def _advice(games: pd.DataFrame, horizon: int) -> str:
    def share(count: int) -> str:
        return "" if count == len(games) else f" for {count} of {len(games)}"

    reachable = games.loc[~games["unreachable"], "upper"]
    short, advice = reachable[hitting.WATCH * reachable > horizon], []
    if len(short):
        advice.append(
            f"likely too short{share(len(short))}: try {number(hitting.horizon_for(short.max()))}"
        )
    if len(reachable) < len(games):
        advice.append(f"neighborhood {hitting.UNREACHABLE}{share(len(games) - len(reachable))}")
    return "; ".join(advice) or "long enough"
