"""The keys of a study file, and the values that each may take. See docs/study-files.md."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator

from lfpstudy import limits
from lfpstudy.lfp.neighborhood import Neighborhood
from lfpstudy.lfp.process import Start
from lfpstudy.lfp.step_rule import StepRule
from lfpstudy.validation import DISTINCT, ONE_OR_MORE, Count, Fraction, Positive, Settings, Whole


def _start(value: Any) -> Start:
    match value.strip().lower() if isinstance(value, str) else value:
        case "paper":
            return "paper"
        case "random":
            return "random"
        case [i, j] if type(i) is type(j) is int and min(i, j) >= 0:
            return i, j
    raise ValueError(f'must be "paper", "random" or [column, row], counted from 0, not {value!r}')


def _name(name: str) -> str:
    if not (name.isprintable() and name == name.strip() and 0 < len(name) <= limits.MAX_NAME):
        raise ValueError(
            f"must be 1 to {limits.MAX_NAME} printable characters with no space at either end, "
            f"not {name!r:.120}"
        )
    if name[0] in "=+-@":
        raise ValueError(f"{name!r} starts with {name[0]}, which spreadsheets read as a formula")
    return name


Seed = Annotated[Whole, Field(ge=0)]
DEFAULT_DELTAS = (0.5, 0.1, 0.05)


class TopLevel(Settings):
    seed: Seed
    eta: Annotated[list[Positive], Field(min_length=1), ONE_OR_MORE, DISTINCT]
    trajectories: Annotated[Count, Field(le=limits.MAX_TRAJECTORIES)]
    horizon: Annotated[Count, Field(le=limits.MAX_HORIZON)]
    start: Annotated[Start, PlainValidator(_start)] = "paper"
    delta: Annotated[list[Fraction], Field(min_length=1), ONE_OR_MORE, DISTINCT] = Field(
        list(DEFAULT_DELTAS)
    )


class Step(Settings):
    c: Annotated[float, Field(ge=1 / limits.MAX_STEP_C, le=limits.MAX_STEP_C)] = 2.0
    power: Annotated[float, Field(gt=0.5, le=1)] = 1.0

    @property
    def rule(self) -> StepRule:
        return StepRule(self.c, self.power)


class Neighborhoods(Settings):
    interior: Annotated[list[Fraction], ONE_OR_MORE, DISTINCT] = Field([])
    radius: Annotated[list[Positive], ONE_OR_MORE, DISTINCT] = Field([])

    @property
    def ordered(self) -> tuple[Neighborhood, ...]:
        return (
            *(Neighborhood("interior", size) for size in sorted(self.interior, reverse=True)),
            *(Neighborhood("radius", size) for size in sorted(self.radius, reverse=True)),
        )


DEFAULT_NEIGHBORHOODS = {"interior": [0.5], "radius": [0.3, 0.1]}


class FamilyEntry(Settings):
    name: Annotated[str, AfterValidator(_name)]
    family: str
    count: Annotated[Count, Field(le=limits.MAX_GAMES)] = 1


class FileEntry(Settings):
    name: Annotated[str, AfterValidator(_name)]
    file: str
