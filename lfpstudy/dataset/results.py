"""Read a dataset: `load` and what it returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from lfpstudy import limits
from lfpstudy.arrays import Floats, Ints
from lfpstudy.dataset import parquet
from lfpstudy.dataset.folder import Location, open_folder
from lfpstudy.dataset.predictions import Prediction, listed
from lfpstudy.dataset.replay import replayed
from lfpstudy.dataset.snapshot import Snapshot
from lfpstudy.errors import InputError, LfpStudyError
from lfpstudy.lfp.process import SAMPLER_VERSION
from lfpstudy.study.cell import CELL, Cell
from lfpstudy.study.twins import meaning
from lfpstudy.validation import nearest

if TYPE_CHECKING:
    import pandas as pd

_IDENTITY = (*CELL, "trajectory")


@dataclass(frozen=True, eq=False)
class Plays:
    """The column i and the row j played at t = 0..horizon."""

    i: Ints
    j: Ints


class Results:
    """A stored study. Tables are sorted by game, falling η and trajectory."""

    def __init__(self, location: Location) -> None:
        self._stored = Snapshot(open_folder(location))

    def __repr__(self) -> str:
        return f"<lfpstudy results in {self._stored.folder}>"

    @property
    def games(self) -> list[str]:
        return list(self._stored.manifest.games)

    @property
    def complete(self) -> bool:
        """Whether every trajectory that the latest study asked for is stored."""
        inventory, study = self._stored.inventory, self._stored.manifest
        return inventory.done(study) == study.wanted_total

    def gaps(self, game: str | None = None, eta: float | None = None) -> "pd.DataFrame":
        """game, eta, trajectory, t, gap, distance_x, distance_y; of one game or η if given."""
        return self._exploded(game, eta, ("t", "gap", "distance_x", "distance_y")).to_pandas()

    def exits(self, game: str | None = None, eta: float | None = None) -> "pd.DataFrame":
        """game, eta, trajectory, neighborhood, radius_x, radius_y, first_entry, last_exit.

        `first_entry` is missing if the trajectory never entered. `last_exit` is the last t
        outside up to the horizon, or −1 if there is none.
        """
        lists = ("neighborhood", "radius_x", "radius_y", "first_entry", "last_exit")
        return self._exploded(game, eta, lists).to_pandas().astype({"first_entry": "Int64"})

    def equilibria(self) -> "pd.DataFrame":
        """game, eta, x, y, gap, residual, kappa, iterations, route, certified and more."""
        stars = self._stored.inventory.equilibria
        rows = [parquet.equilibrium_row(cell, stars[cell]) for cell in self._stored.in_order(stars)]
        return pa.concat_tables([parquet.EQUILIBRIA.empty_table(), *rows]).to_pandas()

    def predictions(self) -> "pd.DataFrame":
        """game, eta, and the columns of `lfpstudy.predict`. These are not measurements."""
        import pandas as pd

        curves, study = self._stored.predictions, self._stored.manifest
        rows = [
            (*cell, *row)
            for cell in curves
            for size in study.protocol.neighborhoods
            for row in listed(
                curves[cell][size.name], size, self._stored.inventory.equilibria[cell], study.delta
            )
        ]
        return pd.DataFrame(rows, columns=[*CELL, *Prediction._fields])

    def payoff(self, game: str) -> Floats:
        return self._stored.payoff(self._name(game)).copy()

    def replay(self, game: str, eta: float, trajectory: int) -> Plays:
        """Run a stored trajectory again. Raises LfpStudyError rather than return another path."""
        (cell,), protocol = self._cells(game, eta), self._stored.manifest.protocol
        row, name = self._row(cell, trajectory), f"trajectory {trajectory} of {cell}"
        if protocol.horizon > limits.MAX_REPLAY_HORIZON:
            raise InputError(f"replay holds at most {limits.MAX_REPLAY_HORIZON:,} steps in memory")
        if row["sampler_version"] != SAMPLER_VERSION:
            raise LfpStudyError(
                f"{name} came from sampler version {row['sampler_version']}, and this is version "
                f"{SAMPLER_VERSION}: replay it with the lfpstudy that study.json names"
            )
        A, star = self.payoff(game), self._stored.inventory.equilibria[cell]
        records = replayed(row, A, star, protocol, protocol.horizon)
        if records is None:
            raise LfpStudyError(
                f"{name} takes another path here: its distances from the equilibrium differ from "
                "the stored ones by more than rounding. study.json lists the versions that made it."
            )
        return Plays(records.i[0], records.j[0])

    def _row(self, cell: Cell, trajectory: int) -> dict[str, Any]:
        for stretch in self._stored.inventory.stretches[cell]:
            if trajectory in stretch.indices:
                row = stretch.first_row + stretch.indices.index(trajectory)
                return self._stored.read_part(stretch.file).slice(row, 1).to_pylist()[0]
        count = self._stored.inventory.count(cell)
        raise InputError(f"{cell} has no trajectory {trajectory!r}: it has {count:,}, from 0")

    def _name(self, game: str) -> str:
        if (name := meaning(game, self._stored.manifest.games)) not in self._stored.manifest.games:
            close = nearest(str(game), self.games) or self.games[0]
            raise InputError(f"there is no game {game!r}; the names are like {close!r}")
        return name

    def _cells(self, game: str | None, eta: float | None) -> list[Cell]:
        cells = self._stored.cells
        if game is not None:
            game = self._name(game)
            cells = [cell for cell in cells if cell.game == game]
        if eta is not None:
            stored = sorted({cell.eta for cell in cells})
            if (eta := meaning(eta, stored)) not in stored:
                raise InputError(f"there are no trajectories at eta = {eta!r}, only at {stored}")
            cells = [cell for cell in cells if cell.eta == eta]
        return cells

    def _exploded(self, game: str | None, eta: float | None, lists: tuple[str, ...]) -> pa.Table:
        """One row for each entry of the list columns."""
        import pyarrow.compute as pc

        columns = _IDENTITY + lists
        parts = [
            rows for cell in self._cells(game, eta) for rows in self._stored.rows(cell, columns)
        ]
        table = pa.concat_tables(parts or [parquet.TRAJECTORIES.empty_table()])
        parents = np.repeat(np.arange(len(table)), pc.list_value_length(table[lists[0]]))
        # The names of 10⁸ rows would overflow the offsets of a plain string column.
        table = table.set_column(0, "game", table["game"].cast(pa.large_string()))
        return pa.table(
            {name: table[name].take(parents) for name in _IDENTITY}
            | {name: pc.list_flatten(table[name]) for name in lists}
        )


def load(location: Location) -> Results:
    """Open the dataset in a folder or at s3://bucket/prefix. It may be unfinished."""
    return Results(location)


def snapshot_of(results: Results | Location) -> Snapshot:
    return (results if isinstance(results, Results) else Results(results))._stored
