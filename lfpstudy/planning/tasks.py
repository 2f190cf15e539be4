"""Units of work: pure functions from a small description to an Arrow table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from lfpstudy.arrays import Floats
from lfpstudy.dataset import parquet, predictions, strangers
from lfpstudy.games.equilibrium import Equilibrium, solve
from lfpstudy.lfp.process import Process, checkpoints
from lfpstudy.study.cell import Cell
from lfpstudy.study.seeds import trajectory_seeds
from lfpstudy.study.spec import Protocol
from lfpstudy.theory.limit_law import Aim


@dataclass(frozen=True, eq=False)
class Solve:
    """Find the equilibrium of one cell."""

    cell: Cell
    A: Floats
    digest: str  # of A
    seconds: float  # expected

    @property
    def rows(self) -> int:
        return 1

    @property
    def stamp(self) -> strangers.Stamp:
        return strangers.stamp({self.cell.game: self.digest})

    def __str__(self) -> str:
        return f"the equilibrium of {self.cell}"

    def run(self) -> pa.Table:
        with threadpool_limits(1):  # the bits depend on the number of threads
            return parquet.equilibrium_row(self.cell, solve(self.A, self.cell.eta))


@dataclass(frozen=True, eq=False)
class Simulate:
    """Run consecutive trajectories of one cell."""

    cell: Cell
    A: Floats
    digest: str  # of A
    seconds: float  # expected
    indices: range
    star: Equilibrium
    protocol: Protocol

    @property
    def rows(self) -> int:
        return len(self.indices)

    @property
    def stamp(self) -> strangers.Stamp:
        return strangers.stamp({self.cell.game: self.digest}, self.protocol)

    def __str__(self) -> str:
        return f"trajectories {self.indices[0]} to {self.indices[-1]} of {self.cell}"

    def run(self) -> pa.Table:
        from lfpstudy.lfp.simulate import simulate

        protocol, star = self.protocol, self.star
        process = Process(self.A, self.cell.eta, protocol.step, protocol.start)
        seeds = trajectory_seeds(protocol.seed, self.cell, self.indices)
        times = checkpoints(protocol.horizon)
        names = [neighborhood.name for neighborhood in protocol.neighborhoods]
        radii = np.reshape([each.radii(star) for each in protocol.neighborhoods], (-1, 2))
        records = simulate(process, seeds, times, star.x, star.y, radii)
        return parquet.trajectory_rows(self.cell, self.indices, times, names, radii, records)


@dataclass(frozen=True, eq=False)
class Predict:
    """Compute the limit law of one cell."""

    cell: Cell
    A: Floats
    digest: str  # of A
    seconds: float  # expected
    star: Equilibrium
    protocol: Protocol
    aim: Aim

    @property
    def rows(self) -> int:
        return 1

    @property
    def stamp(self) -> strangers.Stamp:
        return strangers.stamp({self.cell.game: self.digest}, self.protocol)

    def __str__(self) -> str:
        return f"the predictions for {self.cell}"

    def run(self) -> pa.Table:
        with threadpool_limits(1):
            curves = predictions.predict_cell(self.cell, self.A, self.star, self.protocol, self.aim)
        return predictions.rows(self.cell, curves)


Piece = Solve | Predict | Simulate
Task = Sequence[Piece]  # of one kind


def execute(task: Task) -> bytes:
    """The task's table, as the Parquet file that the driver will store."""
    table = pa.concat_tables(piece.run() for piece in task)
    return parquet.to_parquet(strangers.stamped(table, (piece.stamp for piece in task)))
