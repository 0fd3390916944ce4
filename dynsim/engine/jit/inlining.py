"""A numba pipeline for helpers, which are only ever inlined: it neither optimises them nor makes their machine code.

numba would do both for each helper, and again within each of its callers. That is a fifth of all compiling.
"""

import types
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _InlinedLibrary(JITCodeLibrary):
    def _stands_alone(self) -> bool:
        """Code that prints looks up its numba environment by name as it runs."""
        return any(function.name == "numba_gil_ensure" for function in self._final_module.functions)

    def _optimize_final_module(self) -> None:
        if self._stands_alone():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._stands_alone():
            super()._finalize_final_module()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """numba asks it to write into the finished machine code, of which there is none."""
        if self._finalized and not self._stands_alone():
            return types.SimpleNamespace(set_env=lambda name, environment: None)
        return self._codegen


class InlinedOnly(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _InlinedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
