"""How the kernel is compiled.

Nothing in it allocates, so reference counting is off (`_nrt`). Every function states its own
floating-point flags, because Numba otherwise lends it those of its first caller.
"""

import hashlib
from pathlib import Path

from numba import njit

_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL = {**_COMMON, "no_cpython_wrapper": True}

# Arithmetic in the order written, with fused multiply-adds. Always inlined.
inline = njit(fastmath={"contract"}, forceinline=True, **_INTERNAL)
# The same, for a loop that is worth a call.
routine = njit(fastmath={"contract"}, **_INTERNAL)
# No fusing either: code that resumes after a pause must round as it would have without one.
strict = njit(fastmath=False, **_INTERNAL)
# A sum or an extreme over finite numbers, reordered so that it vectorises.
_REORDERED = {"contract", "reassoc", "nnan", "nsz"}
reduction = njit(fastmath=_REORDERED, **_INTERNAL)
inline_reduction = njit(fastmath=_REORDERED, forceinline=True, **_INTERNAL)
# Called from Python. Without the GIL, a worker can notice that its driver has died.
entry = njit(fastmath={"contract"}, cache=True, nogil=True, **_COMMON)


def source_digest() -> str:
    """A digest of the kernel's files.

    Numba's cache watches only the file of the entry point, but its key holds the entry point's
    closure. Closing over this digest makes it notice a change in any of them.
    """
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
