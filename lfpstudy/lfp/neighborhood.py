"""Neighborhoods of the equilibrium: products of two ℓ₁ balls."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Literal

from lfpstudy.games.equilibrium import Equilibrium


@dataclass(frozen=True, order=True)
class Neighborhood:
    """A fixed `radius`, or an `interior` fraction of the largest radii that the theorem allows."""

    kind: Literal["interior", "radius"]
    size: float

    @property
    def name(self) -> str:
        return f"{self.kind}={self.size!r}"

    @staticmethod
    @cache
    def named(name: str) -> "Neighborhood":
        kind, _, size = name.partition("=")
        return Neighborhood("radius" if kind == "radius" else "interior", float(size))

    def radii(self, star: Equilibrium) -> tuple[float, float]:
        if self.kind == "radius":
            return self.size, self.size
        radius_x, radius_y = (
            2 * self.size * math.exp(log.min()) for log in (star.log_x, star.log_y)
        )
        return radius_x, radius_y

    def log_radii(self, star: Equilibrium) -> tuple[float, float]:
        """Finite even where the radii underflow."""
        log_size = math.log(self.size)
        if self.kind == "radius":
            return log_size, log_size
        log_size += math.log(2)
        return log_size + float(star.log_x.min()), log_size + float(star.log_y.min())


def in_order(sizes: Iterable[Neighborhood]) -> tuple[Neighborhood, ...]:
    """Each once: the interior ones first, and larger before smaller."""
    return tuple(sorted(set(sizes), key=lambda each: (each.kind, -each.size)))
