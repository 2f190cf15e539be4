"""What a dataset holds: every file of results, read and checked."""

import logging
from bisect import insort
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from lfpstudy.dataset import parquet, strangers
from lfpstudy.dataset.folder import in_threads
from lfpstudy.dataset.manifest import Manifest
from lfpstudy.dataset.predictions import Curves, add_rows
from lfpstudy.dataset.replay import replayed
from lfpstudy.dataset.store import (
    EQUILIBRIA,
    KINDS,
    PREDICTIONS,
    TRAJECTORIES,
    DamagedFileError,
    Dataset,
    is_part,
)
from lfpstudy.errors import InputError
from lfpstudy.games.equilibrium import Equilibrium
from lfpstudy.lfp.process import SAMPLER_VERSION
from lfpstudy.study.cell import CELL, Cell

log = logging.getLogger(__name__)

_CELLS_TRIED, _STEPS_TRIED = 8, 200  # of a file without a stamp
_LISTED = 10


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
    predictions: dict[Cell, Curves] = field(default_factory=dict)
    stretches: dict[Cell, list[Stretch]] = field(default_factory=dict)
    unsound: list[str] = field(default_factory=list)  # the other files
    given_up: set[tuple[str, Cell]] = field(default_factory=set)  # what keeps failing in this run

    @property
    def damaged(self) -> list[str]:
        """The unsound files, or else a sign that a file of equilibria was deleted."""
        orphans = (cell for cell in self.stretches if cell not in self.equilibria)
        return self.unsound or [f"{EQUILIBRIA}/ lacks {cell}" for cell in islice(orphans, _LISTED)]

    def add(self, cell: Cell, stretch: Stretch) -> None:
        insort(self.stretches.setdefault(cell, []), stretch, key=lambda each: each.indices.start)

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


def take_inventory(dataset: Dataset) -> tuple[Manifest, Inventory]:
    """Raises InputError if a file belongs to another study, or to no study."""
    # A run writes the manifest, then equilibria, then trajectories. Looking in the opposite order,
    # everything that is seen finds what it needs.
    names = {kind: dataset.part_names(kind) for kind in reversed(KINDS)}
    survey = _Survey(dataset, dataset.read_manifest())
    survey.add_equilibria(names[EQUILIBRIA])
    survey.add_predictions(names[PREDICTIONS])
    survey.add_trajectories(names[TRAJECTORIES])
    if found := [f"\n  {dataset.folder}/{name}: {why}" for name, why in survey.strangers.items()]:
        more = f"\n  and {len(found) - _LISTED:,} more" * (len(found) > _LISTED)
        raise InputError(
            f"these files do not belong to the study in {dataset.folder}; move them out of it:"
            + "".join(found[:_LISTED])
            + more
        )
    return survey.study, survey.inventory


class _Survey:
    def __init__(self, dataset: Dataset, study: Manifest) -> None:
        self._dataset, self.study, self.inventory = dataset, study, Inventory()
        self._payoff = dataset.payoffs(study)
        self.strangers: dict[str, str] = {}  # each with the reason

    def add_equilibria(self, names: list[str]) -> None:
        for name, table in self._parts(names, None):
            stars = dict(parquet.equilibria_in(table))
            if not strangers.stamp_of(table):
                for cell, star in stars.items():
                    with suppress(DamagedFileError):  # without the payoffs there is no telling
                        why = strangers.wrong_equilibrium(cell, star, self.study, self._payoff)
                        self._note(name, why)
            if name not in self.strangers:
                self.inventory.equilibria.update(stars)

    def add_predictions(self, names: list[str]) -> None:
        for _, table in self._parts(names, None):
            add_rows(self.inventory.predictions, table, self.study.protocol.step)

    def add_trajectories(self, names: list[str]) -> None:
        found, repeats = defaultdict(list), {}
        for name, table in self._parts(names, [*CELL, "trajectory"]):
            stretches = list(_stretches(name, table))
            for cell, stretch in stretches:
                found[cell].append(stretch)
            if not strangers.stamp_of(table):
                whole = self._dataset.read_part(name)
                rows = [whole.slice(each.first_row, 1).to_pylist()[0] for _, each in stretches]
                for row in rows:
                    self._note(name, strangers.wrong_record(row, self.study))
                if name not in self.strangers:
                    repeats[name] = all(map(self._repeats, rows[:_CELLS_TRIED]))
        self._judge_paths(repeats)
        self.inventory.stretches = {cell: _disjoint(each) for cell, each in found.items()}

    def _repeats(self, row: dict[str, Any]) -> bool:
        """Whether it begins as the study's trajectory does, or cannot be tried."""
        star = self.inventory.equilibria.get(Cell.of(row))
        if star and row["sampler_version"] == SAMPLER_VERSION:
            with suppress(DamagedFileError):
                A = self._payoff(row["game"])
                return replayed(row, A, star, self.study.protocol, _STEPS_TRIED) is not None
        return True

    def _judge_paths(self, repeats: dict[str, bool]) -> None:
        if repeats and not any(repeats.values()) and self.study.has_unstamped_files:
            # Then the fault may be this installation's, and a dataset must always open.
            log.warning(
                "the trajectories that release 1 stored in %s take other paths here, so they may "
                "be those of another study",
                self._dataset.folder,
            )
            return
        for name in (name for name, same in repeats.items() if not same):
            self._note(name, "its paths are those of another seed, step rule, start or matrix")

    def _note(self, name: str, why: str | None) -> None:
        if why:
            self.strangers.setdefault(name, why)

    def _parts(self, names: list[str], columns: list[str] | None) -> Iterator[tuple[str, pa.Table]]:
        """The sound files, except those whose name or stamp shows them to be strangers."""

        def attempt(name: str) -> pa.Table | None:
            try:
                return self._dataset.read_part(name, columns)
            except DamagedFileError:
                return None

        for name in names:
            self._note(name, None if is_part(name) else "lfpstudy writes no file of such a name")
        names = list(filter(is_part, names))
        for name, table in zip(names, in_threads(attempt, names), strict=True):
            if table is None:
                self.inventory.unsound.append(name)
                continue
            if stamp := strangers.stamp_of(table):
                self._note(name, strangers.wrong_stamp(stamp, self.study))
            if name not in self.strangers:
                yield name, table


def _stretches(file: str, table: pa.Table) -> Iterator[tuple[Cell, Stretch]]:
    index = parquet.to_numpy(table["trajectory"])
    changes = np.diff(index) != 1
    for name in CELL:
        changes |= np.diff(table[name].combine_chunks().dictionary_encode().indices.to_numpy()) != 0
    for start, stop in pairwise([0, *(1 + np.flatnonzero(changes)).tolist(), len(table)]):
        cell = Cell.of({name: table[name][start].as_py() for name in CELL})
        yield cell, Stretch(range(index[start], index[stop - 1] + 1), file, start)


def _disjoint(stretches: list[Stretch]) -> list[Stretch]:
    """Sorted, with repeats trimmed away. Two runs at once in S3 can store a trajectory twice."""
    kept, reached = [], 0
    for stretch in sorted(stretches, key=lambda stretch: (stretch.indices.start, stretch.file)):
        repeated = max(0, reached - stretch.indices.start)
        if indices := stretch.indices[repeated:]:
            kept.append(Stretch(indices, stretch.file, stretch.first_row + repeated))
            reached = indices.stop
    return kept
