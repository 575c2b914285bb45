"""How every function is compiled."""

from typing import Any

from numba.core import codegen, compiler


class Unfinished(codegen.JITCodeLibrary):
    """The code of a function that is only ever inlined.

    numba would optimise it and make machine code of it, and again for each caller up the chain.
    That is over half of the compile time, and only the outermost function's code ever runs.
    """

    @property
    def codegen(self) -> Any:
        return self  # it has no machine code to attach an environment to

    def set_env(self, name: str, environment: Any) -> None: ...

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None: ...

    def _finalize_final_module(self) -> None:
        self._finalized = True


class InlineOnly(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = Unfinished(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


# Never fastmath: it changes bits. Indices are checked, since a stray write would be a silent wrong number.
CHECKED: dict[str, Any] = {"error_model": "numpy", "boundscheck": True}
INLINED = {**CHECKED, "forceinline": True, "pipeline_class": InlineOnly}
UNCHECKED = {**INLINED, "boundscheck": False}
"""For loops that stay within their array by construction, which LLVM can then vectorise."""
