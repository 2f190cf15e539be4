"""A cell's predictions: how they are computed for a study, and their rows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from lfpstudy.arrays import Floats
from lfpstudy.dataset.parquet import PREDICTIONS
from lfpstudy.games.equilibrium import Equilibrium
from lfpstudy.lfp.neighborhood import Neighborhood
from lfpstudy.lfp.step_rule import StepRule
from lfpstudy.study.cell import Cell
from lfpstudy.study.seeds import prediction_generator
from lfpstudy.study.spec import Protocol
from lfpstudy.theory import limit_law
from lfpstudy.theory.curve import DELTAS, Curve

Curves = dict[str, Curve]  # by the name of the neighborhood

_USUAL_DELTAS = (0.5, 0.05)
_FIELDS = ("method", "log10_T", "log10_se", "log10_radius", "log10_settling", "paths", "final")


class Prediction(NamedTuple):
    """A row of `lfpstudy.predict`."""

    neighborhood: str
    radius_x: float
    radius_y: float
    delta: float
    log10_T: float
    log10_se: float
    trust: str


def predict_cell(
    cell: Cell, A: Floats, star: Equilibrium, protocol: Protocol, aim: limit_law.Aim
) -> Curves:
    rng, sizes = prediction_generator(protocol.seed, cell), protocol.neighborhoods
    curves = limit_law.curves(A, cell.eta, star, protocol.step, sizes, aim, rng)
    return {size.name: curve for size, curve in zip(sizes, curves, strict=True)}


def aim_for(deltas: Sequence[float], trajectories: float) -> limit_law.Aim:
    return limit_law.Aim((*_USUAL_DELTAS, *deltas), trajectories=trajectories)


def suffice(
    curves: Mapping[str, Curve], sizes: Sequence[Neighborhood], trajectories: float
) -> bool:
    """The study's own δ have no say, so that changing them computes nothing."""
    aim, found = aim_for((), trajectories), [curves.get(size.name) for size in sizes]
    return all(curve and (curve.final or aim.shortfall(curve) <= 1) for curve in found)


def listed(
    curve: Curve, size: Neighborhood, star: Equilibrium, deltas: Sequence[float]
) -> Iterator[Prediction]:
    for delta in deltas:
        yield Prediction._make([size.name, *size.radii(star), delta, *curve.reported(delta)])


def rows(cell: Cell, curves: Curves) -> pa.Table:
    common = cell._asdict() | {"delta": DELTAS}
    records = [common | {"neighborhood": name} | vars(curve) for name, curve in curves.items()]
    return pa.Table.from_pylist(records, PREDICTIONS)


def add_rows(known: dict[Cell, Curves], table: pa.Table, step: StepRule) -> None:
    """Of two curves for one neighborhood, that from more paths counts."""
    for row in table.to_pylist():
        values: dict[str, Any] = {
            name: np.array(row[name]) if type(row[name]) is list else row[name] for name in _FIELDS
        }
        curves, name = known.setdefault(Cell.of(row), {}), row["neighborhood"]
        if name not in curves or curves[name].paths < row["paths"]:
            curves[name] = Curve(step, **values)
