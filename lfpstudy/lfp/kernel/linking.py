"""Shorten the wait for the first compilation.

Numba optimises every function and turns it into machine code, and then does both again inside each
of its callers. Here that is left to the entry point. This reaches into Numba, so it applies only to
the versions that it was tried with.
"""

import gc
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TRIED = (0, 61) <= numba.version_info.short <= (0, 68)


class _Unloaded(JITCodeLibrary):
    """LLVM code that can be linked, but is never loaded."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: object) -> None:
        """Numba would store a pointer in the loaded code."""


class _Unoptimised(_Unloaded):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        """Its caller does that."""


class _Uncollected(Compiler):
    """Compiling makes millions of objects, which the garbage collector would keep visiting."""

    def compile_extra(self, function: Any) -> Any:
        was_on = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_on:
                gc.enable()


def _into(library: type) -> dict[str, Any]:
    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline} if _TRIED else {}


# Options of njit.
UNLOADED, UNOPTIMISED = _into(_Unloaded), _into(_Unoptimised)
UNCOLLECTED = {"pipeline_class": _Uncollected}
