"""Read a dataset: `load` and what it returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from lfpstudy import limits
from lfpstudy.arrays import Floats, Ints
from lfpstudy.errors import InputError, LfpStudyError
from lfpstudy.lfp.process import SAMPLER_VERSION
from lfpstudy.study import tables
from lfpstudy.study.dataset import DamagedFileError, Dataset
from lfpstudy.study.folder import Location, open_folder
from lfpstudy.study.inventory import Inventory, take_inventory
from lfpstudy.study.mistakes import nearest
from lfpstudy.study.replay import replayed
from lfpstudy.study.tables import Cell
from lfpstudy.study.twins import meaning

if TYPE_CHECKING:
    import pandas as pd

_IDENTITY = ("game", "eta", "trajectory")


@dataclass(frozen=True, eq=False)
class Plays:
    """The column i and the row j played at t = 0..horizon."""

    i: Ints
    j: Ints


class Reader:
    """The package's own view of a dataset, as it was when first read."""

    def __init__(self, location: Location) -> None:
        self.dataset = Dataset(open_folder(location))
        self.manifest = self.dataset.read_manifest()
        # Neighbouring cells share files.
        self._read_part = lru_cache(4)(self.dataset.read_part)

    @cached_property
    def inventory(self) -> Inventory:
        self.manifest, inventory = take_inventory(self.dataset)  # a run may have added games
        if inventory.damaged:
            raise DamagedFileError(self.dataset.folder, inventory.damaged)
        return inventory

    def in_order(self, cells: Sequence[Cell]) -> list[Cell]:
        """By game as in the study, then by falling η."""
        position = {name: k for k, name in enumerate(self.manifest.games)}
        return sorted(cells, key=lambda cell: (position[cell.game], -cell.eta))

    def rows(self, cell: Cell, columns: tuple[str, ...]) -> Iterator[pa.Table]:
        """The cell's trajectories in order, a file at a time."""
        for stretch in self.inventory.stretches[cell]:
            table = self._read_part(stretch.file, columns)
            yield table.slice(stretch.first_row, len(stretch.indices))


class Results:
    """A stored study. Tables are sorted by game, falling η and trajectory."""

    def __init__(self, location: Location) -> None:
        self._reader = Reader(location)

    def __repr__(self) -> str:
        return f"<lfpstudy results in {self._reader.dataset.folder}>"

    @property
    def games(self) -> list[str]:
        return list(self._reader.manifest.games)

    @property
    def complete(self) -> bool:
        """Whether every trajectory that the latest study asked for is stored."""
        inventory, study = self._reader.inventory, self._reader.manifest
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
        stars = self._reader.inventory.equilibria
        rows = [
            tables.equilibrium_row(cell, stars[cell]) for cell in self._reader.in_order([*stars])
        ]
        return pa.concat_tables([tables.EQUILIBRIA.empty_table(), *rows]).to_pandas()

    def payoff(self, game: str) -> Floats:
        return self._reader.dataset.read_payoff(self._reader.manifest.games[self._name(game)])

    def replay(self, game: str, eta: float, trajectory: int) -> Plays:
        """Run a stored trajectory again. Raises LfpStudyError rather than return another path."""
        (cell,), protocol = self._cells(game, eta), self._reader.manifest.protocol
        row, name = self._row(cell, trajectory), f"trajectory {trajectory} of {cell}"
        if protocol.horizon > limits.MAX_REPLAY_HORIZON:
            raise InputError(f"replay holds at most {limits.MAX_REPLAY_HORIZON:,} steps in memory")
        if row["sampler_version"] != SAMPLER_VERSION:
            raise LfpStudyError(
                f"{name} came from sampler version {row['sampler_version']}, and this is version "
                f"{SAMPLER_VERSION}: replay it with the lfpstudy that study.json names"
            )
        A, star = self.payoff(game), self._reader.inventory.equilibria[cell]
        records = replayed(row, A, star, protocol, protocol.horizon)
        if records is None:
            raise LfpStudyError(
                f"{name} takes another path here: its distances from the equilibrium differ from "
                "the stored ones by more than rounding. study.json lists the versions that made it."
            )
        return Plays(records.i[0], records.j[0])

    def _row(self, cell: Cell, trajectory: int) -> dict[str, Any]:
        for stretch in self._reader.inventory.stretches[cell]:
            if trajectory in stretch.indices:
                row = stretch.first_row + stretch.indices.index(trajectory)
                return self._reader.dataset.read_part(stretch.file).slice(row, 1).to_pylist()[0]
        count = self._reader.inventory.count(cell)
        raise InputError(f"{cell} has no trajectory {trajectory!r}: it has {count:,}, from 0")

    def _name(self, game: str) -> str:
        if (name := meaning(game, self._reader.manifest.games)) not in self._reader.manifest.games:
            close = nearest(str(game), self.games) or self.games[0]
            raise InputError(f"there is no game {game!r}; the names are like {close!r}")
        return name

    def _cells(self, game: str | None, eta: float | None) -> list[Cell]:
        cells = list(self._reader.inventory.stretches)
        if game is not None:
            game = self._name(game)
            cells = [cell for cell in cells if cell.game == game]
        if eta is not None:
            stored = sorted({cell.eta for cell in cells})
            if (eta := meaning(eta, stored)) not in stored:
                raise InputError(f"there are no trajectories at eta = {eta!r}, only at {stored}")
            cells = [cell for cell in cells if cell.eta == eta]
        return self._reader.in_order(cells)

    def _exploded(self, game: str | None, eta: float | None, lists: tuple[str, ...]) -> pa.Table:
        """One row for each entry of the list columns."""
        import pyarrow.compute as pc

        columns = _IDENTITY + lists
        parts = [
            rows for cell in self._cells(game, eta) for rows in self._reader.rows(cell, columns)
        ]
        table = pa.concat_tables(parts or [tables.TRAJECTORIES.empty_table()])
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
