"""The package's own view of a dataset, as it was when first read."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache

import pyarrow as pa
from threadpoolctl import threadpool_limits

from lfpstudy.dataset.folder import Folder, in_threads
from lfpstudy.dataset.inventory import Inventory, take_inventory
from lfpstudy.dataset.predictions import Curves, aim_for, predict_cell
from lfpstudy.dataset.store import DamagedFileError, Dataset
from lfpstudy.study.cell import Cell


class Snapshot:
    def __init__(self, folder: Folder) -> None:
        self.folder, dataset = folder, Dataset(folder)
        self.manifest = dataset.read_manifest()
        # Neighbouring cells share files.
        self.read_part = lru_cache(4)(dataset.read_part)
        self.payoff = lru_cache(1)(lambda game: dataset.read_payoff(self.manifest.games[game]))

    @cached_property
    def inventory(self) -> Inventory:
        self.manifest, inventory = take_inventory(
            Dataset(self.folder)
        )  # a run may have added games
        if inventory.damaged:
            raise DamagedFileError(self.folder, inventory.damaged)
        return inventory

    @cached_property
    def cells(self) -> list[Cell]:
        """Those that have trajectories."""
        return self.in_order(self.inventory.stretches)

    @cached_property
    def predictions(self) -> dict[Cell, Curves]:
        """For every certified equilibrium. Those that are not stored are computed in memory."""
        stars, stored = self.inventory.equilibria, self.inventory.predictions
        study, protocol = self.manifest, self.manifest.protocol
        names = {size.name for size in protocol.neighborhoods}

        def curves(cell: Cell) -> Curves:
            if names <= (known := stored.get(cell, {})).keys():
                return known
            aim = aim_for(study.delta, study.trajectories)
            return predict_cell(cell, self.payoff(cell.game), stars[cell], protocol, aim)

        cells = self.in_order(cell for cell in stars if stars[cell].certified)
        with threadpool_limits(1):
            return dict(zip(cells, in_threads(curves, cells), strict=True))

    def in_order(self, cells: Iterable[Cell]) -> list[Cell]:
        """By game as in the study, then by falling η."""
        position = {name: k for k, name in enumerate(self.manifest.games)}
        return sorted(cells, key=lambda cell: (position[cell.game], -cell.eta))

    def rows(self, cell: Cell, columns: tuple[str, ...]) -> Iterator[pa.Table]:
        """The cell's trajectories in order, a file at a time."""
        for stretch in self.inventory.stretches[cell]:
            table = self.read_part(stretch.file, columns)
            yield table.slice(stretch.first_row, len(stretch.indices))
