"""The key of a cell. Everything else names its columns through this file."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self


class Pool(NamedTuple):
    """The cells that differ only in their game, within one group."""

    group: str
    eta: float


class Cell(NamedTuple):
    """One game at one η."""

    game: str
    eta: float

    def __str__(self) -> str:
        return f"game {self.game!r} at η = {self.eta:g}"

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        return cls(*(row[name] for name in cls._fields))

    def pool(self, group: str) -> Pool:
        return Pool(group, *self[1:])


CELL, POOL = list(Cell._fields), list(Pool._fields)  # as columns
