"""How the kernel is compiled.

Nothing in it allocates, so reference counting is off (`_nrt`). Every function states its own
floating-point flags, because Numba otherwise lends it those of its first caller.
"""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba import njit

from lfpstudy.lfp.kernel.linking import UNCOLLECTED, UNLOADED, UNOPTIMISED

log = logging.getLogger(__name__)

_LONGEST_WAIT = 60  # seconds


def cached(jit: Callable[..., Any]) -> Callable[[Any], Any]:
    """A decorator that keeps the compiled code, if there is anywhere to keep it."""

    def decorate(function: Any) -> Any:
        try:
            return jit(cache=True)(function)
        except RuntimeError:  # Numba found no folder that it can write to
            log.warning(
                "no folder for compiled code is writable, so the sampler is compiled on every run. "
                "Set NUMBA_CACHE_DIR to one that is."
            )
            return jit(cache=False)(function)

    return decorate


_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL = {**_COMMON, "no_cpython_wrapper": True, "forceinline": True, **UNLOADED}

# Arithmetic in the order written, with fused multiply-adds. Always inlined.
inline = njit(fastmath={"contract"}, **_INTERNAL)
# The same, for a large part of the entry point, which optimises them all together.
stage = njit(fastmath={"contract"}, **_INTERNAL | UNOPTIMISED)
# No fusing either: code that resumes after a pause must round as it would have without one.
strict = njit(fastmath=False, **_INTERNAL)
# A sum or an extreme over finite numbers, reordered so that it vectorises. Its last bits depend on
# how often it is optimised, and so on the kinds of function between it and the entry point.
reduction = njit(fastmath={"contract", "reassoc", "nnan", "nsz"}, **_INTERNAL)
# Called from Python. Without the GIL, a worker can notice that its driver has died.
entry = cached(partial(njit, fastmath={"contract"}, nogil=True, **_COMMON, **UNCOLLECTED))


def source_digest() -> str:
    """A digest of the kernel's files.

    Numba's cache watches only the file of the entry point, but its key holds the entry point's
    closure. Closing over this digest makes it notice a change in any of them.
    """
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def compile_alone(function: Any, *arguments: Any) -> None:
    """Make a first call. Of several processes one compiles, and the others then load its code."""
    if (folder := function.stats.cache_path) is None:
        return
    # The mark is only a hint: where it misleads, each process compiles for itself.
    mark, lock = Path(folder, f"{source_digest()[:16]}.compiled"), FileLock(Path(folder, "lock"))
    with suppress(OSError, NotImplementedError):  # the wait is over, or there are no locks
        if not mark.exists():
            with lock.acquire(_LONGEST_WAIT):
                if not mark.exists():
                    function(*arguments)
                    mark.touch()
