"""Turn arguments into numbers and arrays, or say what is wrong with them."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfpstudy.arrays import Floats
from lfpstudy.errors import InputError


def number(name: str, value: Any, *, zero: bool = False, infinite: bool = False) -> float:
    """A positive finite number; the flags admit 0 and infinity too."""
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            result = float(value)
        except OverflowError:
            result = math.nan
        if 0 < result < math.inf or (zero and result == 0) or (infinite and result == math.inf):
            return result
    kind = ("non-negative" if zero else "positive") + ("" if infinite else " finite")
    raise InputError(f"{name} must be a {kind} number, not {value!r}")


def count(name: str, value: Any) -> int:
    """A whole number, at least 0. A float such as 1e4 will do."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}")
    return int(value)


def real_array(name: str, values: ArrayLike) -> Floats:
    """Finite real numbers in any shape, without a copy where none is needed."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its entries are of type {array.dtype.name}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers: {error}") from None
    finite = np.isfinite(array)
    if not finite.all():
        index = np.unravel_index(np.argmin(finite), array.shape)
        place = f"entry {[int(i) for i in index]}" if index else "it"
        raise InputError(f"{name} must be finite, but {place} is {array[index]}")
    return array


def vector(name: str, values: ArrayLike, length: int) -> Floats:
    """A copy of `values` as a finite vector of the given length."""
    array = real_array(name, values)
    if array.shape != (length,):
        raise InputError(f"{name} must have shape ({length},) to match A, not {array.shape}")
    return array.copy()


def matrix(name: str, values: Any) -> Any:
    """A finite, non-empty float matrix: a CSR one if `values` is sparse, otherwise an array."""
    sparse = hasattr(values, "tocsr")
    array = values if sparse else real_array(name, values)
    if array.ndim != 2 or 0 in array.shape:
        raise InputError(f"{name} must be 2-D and not empty, but its shape is {array.shape}")
    if not sparse:
        return array
    compressed = values.tocsr()
    real_array(f"the stored data of {name}", compressed.data)
    return compressed.astype(np.float64, copy=False)
