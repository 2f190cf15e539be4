"""The files of a dataset. Each is named by a hash of its content, which reading checks."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa

from lfpstudy.arrays import Floats
from lfpstudy.errors import InputError, LfpStudyError
from lfpstudy.games.equilibrium import Equilibrium
from lfpstudy.study import manifest, tables
from lfpstudy.study.folder import LOCK, UNFINISHED, Folder, in_threads
from lfpstudy.study.games import Game, digest, npy_header
from lfpstudy.study.manifest import Manifest
from lfpstudy.study.tables import Cell

log = logging.getLogger(__name__)

MANIFESTS = ("study.json", ".study-copy.json")
EQUILIBRIA, TRAJECTORIES = "equilibria", "trajectories"
_HARMLESS = (LOCK, UNFINISHED, ".DS_Store", ".gitignore", ".gitkeep", "lost+found")


class DamagedFileError(LfpStudyError):
    def __init__(self, folder: Folder, names: Sequence[str]) -> None:
        self.names = names
        files = "".join(f"\n  {folder}/{name}" for name in names)
        super().__init__(f"damaged or missing; run the study again to recompute:{files}")


@dataclass(frozen=True)
class Stretch:
    """Consecutive trajectories of one cell, in consecutive rows of one file."""

    indices: range
    file: str
    first_row: int


@dataclass
class Inventory:
    """What the sound files hold. No trajectory is in two stretches."""

    equilibria: dict[Cell, Equilibrium] = field(default_factory=dict)
    stretches: dict[Cell, list[Stretch]] = field(default_factory=dict)
    unsound: list[str] = field(default_factory=list)  # the other files

    @property
    def damaged(self) -> list[str]:
        """The unsound files, or else a sign that a file of equilibria was deleted."""
        orphans = (cell for cell in self.stretches if cell not in self.equilibria)
        return self.unsound or [f"{EQUILIBRIA}/ lacks {cell}" for cell in islice(orphans, 10)]

    def count(self, cell: Cell) -> int:
        return sum(len(stretch.indices) for stretch in self.stretches.get(cell, ()))

    def missing(self, cell: Cell, wanted: int) -> list[range]:
        """The trajectories below `wanted` that are not stored."""
        stored = [range(0), *(each.indices for each in self.stretches.get(cell, ()))]
        gaps = pairwise([*stored, range(wanted, wanted)])
        return [gap for a, b in gaps if (gap := range(a.stop, min(b.start, wanted)))]

    def uncertified(self, study: Manifest) -> list[Cell]:
        """The wanted cells that get no trajectories, because their equilibrium is in doubt."""
        stars = self.equilibria
        return [cell for cell in study.wanted_cells if cell in stars and not stars[cell].certified]

    def done(self, study: Manifest) -> int:
        """How many of the trajectories that the study asks for are stored."""
        wanted, cells = study.trajectories, study.wanted_cells
        return sum(wanted - sum(map(len, self.missing(cell, wanted))) for cell in cells)


class Dataset:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    def find_manifest(self) -> Manifest | None:
        """None if the folder is new or empty. Raises InputError if it holds something else."""
        names = [name for name in self.folder.names() if not name.startswith(_HARMLESS)]
        for name in filter(names.__contains__, MANIFESTS):
            if found := manifest.decode(self.folder.read(name), f"{self.folder}/{name}"):
                if name != MANIFESTS[0]:
                    log.warning("%s/%s is damaged; using its copy", self.folder, MANIFESTS[0])
                return found
        if MANIFESTS[0] in names:
            raise InputError(f"{self.folder}/{MANIFESTS[0]} is damaged, or is not lfpstudy's")
        if names:
            raise InputError(
                f"{self.folder} holds something other than a study, such as {names[0]!r}"
            )
        return None

    def read_manifest(self) -> Manifest:
        if found := self.find_manifest():
            return found
        raise InputError(f"there is no study in {self.folder}")

    def write_manifest(self, study: Manifest) -> None:
        data = study.encode()
        for name in MANIFESTS:
            self.folder.write(name, data)

    def read_payoff(self, game: Game) -> Floats:
        data = self._read_checked(_payoff_file(game), game.digest)
        A = np.frombuffer(data, "<f8", offset=len(npy_header(game.rows, game.columns)))
        return A.reshape(game.rows, game.columns).copy()

    def write_payoff(self, game: Game, data: bytes) -> None:
        self.folder.write(_payoff_file(game), data)

    def write_part(self, kind: str, data: bytes) -> None:
        self.folder.write(f"{kind}/part-{digest(data)}.parquet", data)

    def read_part(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        expected = name.partition("/part-")[2].removesuffix(".parquet")
        return tables.from_parquet(self._read_checked(name, expected), columns)

    def take_inventory(self) -> Inventory:
        """Read and check every file of results."""
        inventory, found = Inventory(), defaultdict(list)
        # A run writes the equilibria first, so in this order every trajectory finds its own.
        for name, table in self._parts(TRAJECTORIES, ["game", "eta", "trajectory"], inventory):
            for cell, stretch in _stretches(name, table):
                found[cell].append(stretch)
        for _, table in self._parts(EQUILIBRIA, None, inventory):
            inventory.equilibria.update(tables.equilibria_in(table))
        inventory.stretches = {cell: _disjoint(stretches) for cell, stretches in found.items()}
        return inventory

    def damaged_payoffs(self, study: Manifest, inventory: Inventory) -> list[str]:
        """The damaged files of the games that have results."""
        damaged: list[str] = []
        for name in {cell.game: None for cell in inventory.equilibria if cell.game in study.games}:
            try:
                self.read_payoff(study.games[name])
            except DamagedFileError as error:
                damaged += error.names
        return damaged

    def set_aside(self, name: str) -> None:
        """Move a damaged file to where no reader will take it for data."""
        self.folder.write(f"damaged/{name}", self.folder.read(name))
        self.folder.delete(name)

    def delete_unfinished(self) -> None:
        """Remove the drafts of a run that was killed."""
        for subfolder in ("", "payoffs/", f"{EQUILIBRIA}/", f"{TRAJECTORIES}/"):
            for name in self.folder.names(subfolder):
                if name.startswith(UNFINISHED):
                    self.folder.delete(subfolder + name)

    def _read_checked(self, name: str, expected: str) -> bytes:
        with suppress(FileNotFoundError):
            if digest(data := self.folder.read(name)) == expected:
                return data
        raise DamagedFileError(self.folder, [name])

    def _parts(
        self, kind: str, columns: Sequence[str] | None, inventory: Inventory
    ) -> Iterator[tuple[str, pa.Table]]:
        def attempt(name: str) -> pa.Table | None:
            try:
                return self.read_part(name, columns)
            except DamagedFileError:
                return None

        names = [f"{kind}/{name}" for name in self.folder.names(kind) if name[0] not in "._"]
        for name, table in zip(names, in_threads(attempt, names), strict=True):
            if table is None:
                inventory.unsound.append(name)
            else:
                yield name, table


def _payoff_file(game: Game) -> str:
    return f"payoffs/{game.digest}.npy"


def _stretches(file: str, table: pa.Table) -> Iterator[tuple[Cell, Stretch]]:
    game, eta, index = table["game"], *map(tables.to_numpy, (table["eta"], table["trajectory"]))
    number = game.combine_chunks().dictionary_encode().indices.to_numpy()
    breaks = 1 + np.flatnonzero(
        (np.diff(number) != 0) | (np.diff(eta) != 0) | (np.diff(index) != 1)
    )
    for start, stop in pairwise([0, *breaks.tolist(), len(table)]):
        indices = range(index[start], index[stop - 1] + 1)
        yield Cell(game[start].as_py(), float(eta[start])), Stretch(indices, file, start)


def _disjoint(stretches: list[Stretch]) -> list[Stretch]:
    """Sorted, with repeats trimmed away. Two runs at once in S3 can store a trajectory twice."""
    kept, reached = [], 0
    for stretch in sorted(stretches, key=lambda stretch: (stretch.indices.start, stretch.file)):
        repeated = max(0, reached - stretch.indices.start)
        if indices := stretch.indices[repeated:]:
            kept.append(Stretch(indices, stretch.file, stretch.first_row + repeated))
            reached = indices.stop
    return kept
