"""What a study asks for, once it has been checked."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from lfpstudy.lfp.neighborhood import Neighborhood
from lfpstudy.lfp.process import Start
from lfpstudy.lfp.step_rule import StepRule

if TYPE_CHECKING:  # workers need only `Protocol`
    from lfpstudy.games.families import Family
    from lfpstudy.games.files import ReadOptions


@dataclass(frozen=True)
class Protocol:
    """How every trajectory is run and recorded. A dataset keeps one for life."""

    seed: int
    horizon: int
    step: StepRule
    start: Start
    neighborhoods: tuple[Neighborhood, ...]

    def sizes(self, kind: str) -> list[float]:
        return [each.size for each in self.neighborhoods if each.kind == kind]


@dataclass(frozen=True)
class RandomGames:
    name: str
    family: str
    parameters: "Family"
    count: int

    @property
    def names(self) -> list[str]:
        return [f"{self.name}-{k}" for k in range(self.count)]


@dataclass(frozen=True)
class GameFile:
    name: str
    path: Path
    options: "ReadOptions"
    count: int = 1

    @property
    def names(self) -> list[str]:
        return [self.name]


@dataclass(frozen=True)
class Study:
    protocol: Protocol
    entries: tuple[RandomGames | GameFile, ...]
    eta: tuple[float, ...]
    trajectories: int  # for each game and η
    delta: tuple[float, ...]
