"""Cut the missing work of a study into tasks of about equal cost."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from lfpstudy.arrays import Floats
from lfpstudy.dataset import parquet, predictions
from lfpstudy.dataset.inventory import Inventory, Stretch
from lfpstudy.dataset.manifest import Manifest
from lfpstudy.dataset.store import EQUILIBRIA, PREDICTIONS, TRAJECTORIES
from lfpstudy.planning import cost
from lfpstudy.planning.tasks import Piece, Predict, Simulate, Solve, Task
from lfpstudy.study.cell import Cell
from lfpstudy.study.roster import Game
from lfpstudy.study.spec import Protocol

Payoffs = Callable[[str], Floats]  # by the name of a game

_TASKS = 2_000  # enough to grow a cluster, and few enough files to read quickly
_LONGEST_SECONDS = 60.0  # the most that a lost worker costs, unless one trajectory takes longer
_MOST_ROWS = 5_000
_MOST_PAYOFF_BYTES = 8_000_000


@dataclass(frozen=True)
class Work:
    """Tasks are made as they are asked for, so only those in flight take memory."""

    kind: str  # the folder that their results go to
    tasks: Iterator[Task]
    rows: int
    seconds: float  # expected, on one core


def trajectory_seconds(game: Game, eta: float, protocol: Protocol) -> float:
    spread = (game.high - game.low) / eta
    return cost.trajectory_seconds(game.rows, game.columns, spread, protocol.step, protocol.horizon)


def prediction_seconds(game: Game, eta: float, trajectories: float) -> float:
    spread = (game.high - game.low) / eta
    return cost.prediction_seconds(game.rows, game.columns, spread, trajectories)


def lacking(study: Manifest, inventory: Inventory, payoff: Payoffs, cores: int) -> Work | None:
    """What to compute next, or None once the dataset lacks nothing that can be had."""
    turns = (missing_equilibria, missing_predictions, missing_trajectories)
    works = (missing(study, inventory, payoff, cores) for missing in turns)
    return next((work for work in works if work.rows), None)


def take_note(inventory: Inventory, task: Task, file: str, data: bytes) -> None:
    if isinstance(task[0], Predict):
        predictions.add_rows(
            inventory.predictions, parquet.from_parquet(data), task[0].protocol.step
        )
    if isinstance(task[0], Solve):
        inventory.equilibria.update(parquet.equilibria_in(parquet.from_parquet(data)))
    for piece, row in zip(task, accumulate((each.rows for each in task), initial=0), strict=False):
        if isinstance(piece, Simulate):
            inventory.add(piece.cell, Stretch(piece.indices, file, row))


def missing_equilibria(study: Manifest, inventory: Inventory, payoff: Payoffs, cores: int) -> Work:
    # Trajectories of an earlier study need their equilibrium too.
    cells = dict.fromkeys([*study.wanted_cells, *inventory.stretches])
    seconds = {
        cell: cost.solve_seconds(study.games[cell.game].rows, study.games[cell.game].columns)
        for cell in cells
        if cell not in inventory.equilibria and (EQUILIBRIA, cell) not in inventory.given_up
    }
    total = sum(seconds.values())
    pieces = (
        Solve(cell, payoff(cell.game), study.games[cell.game].digest, each)
        for cell, each in seconds.items()
    )
    return Work(EQUILIBRIA, _pack(pieces, _task_seconds(total, cores)), len(seconds), total)


def missing_predictions(study: Manifest, inventory: Inventory, payoff: Payoffs, cores: int) -> Work:
    protocol, count, seconds = study.protocol, study.trajectories, {}
    for cell, star in inventory.equilibria.items():
        known, game = inventory.predictions.get(cell, {}), study.games[cell.game]
        suffice = predictions.suffice(known, protocol.neighborhoods, count)
        if star.certified and not suffice and (PREDICTIONS, cell) not in inventory.given_up:
            seconds[cell] = prediction_seconds(game, cell.eta, count)
    aim, total = predictions.aim_for(study.delta, count), sum(seconds.values())
    pieces = (
        Predict(
            cell,
            payoff(cell.game),
            study.games[cell.game].digest,
            each,
            inventory.equilibria[cell],
            protocol,
            aim,
        )
        for cell, each in seconds.items()
    )
    return Work(PREDICTIONS, _pack(pieces, _task_seconds(total, cores)), len(seconds), total)


def missing_trajectories(
    study: Manifest, inventory: Inventory, payoff: Payoffs, cores: int
) -> Work:
    """Those of the cells whose equilibrium is stored and certified."""
    stars = inventory.equilibria
    gaps = [
        (cell, gap, trajectory_seconds(study.games[cell.game], cell.eta, study.protocol))
        for cell in study.wanted_cells
        if cell in stars
        and stars[cell].certified
        and (TRAJECTORIES, cell) not in inventory.given_up
        for gap in inventory.missing(cell, study.trajectories)
    ]
    total = sum(len(gap) * each for _, gap, each in gaps)
    target = _task_seconds(total, cores)

    def pieces(cell: Cell, gap: range, each: float) -> Iterator[Simulate]:
        A, digest = payoff(cell.game), study.games[cell.game].digest
        length = max(target, 10 * cost.setup_seconds(*A.shape))
        count = math.ceil(len(gap) / min(max(length // each, 1), _MOST_ROWS))
        for k in range(count):
            indices = gap[k * len(gap) // count : (k + 1) * len(gap) // count]
            yield Simulate(
                cell, A, digest, len(indices) * each, indices, stars[cell], study.protocol
            )

    every_piece = (piece for gap in gaps for piece in pieces(*gap))
    return Work(
        TRAJECTORIES, _pack(every_piece, target), sum(len(gap) for _, gap, _ in gaps), total
    )


def _task_seconds(total: float, cores: int) -> float:
    """A second or more, except that a small study is still shared among the cores."""
    usual = min(max(total / _TASKS, 1.0), _LONGEST_SECONDS)
    return max(min(usual, total / (8 * max(cores, 1))), 0.05)


def _pack(pieces: Iterable[Piece], target: float) -> Iterator[Task]:
    task: list[Piece] = []
    fullness = 0.0
    for piece in pieces:
        share = max(piece.seconds / target, piece.rows / _MOST_ROWS)
        share = max(share, piece.A.nbytes / _MOST_PAYOFF_BYTES)
        if task and fullness + share > 1:
            yield task
            task, fullness = [], 0.0
        task.append(piece)
        fullness += share
    if task:
        yield task
