"""Compiling a subkernel no further than its callers need.

numba optimises every function and turns it into machine code, though a caller takes only its LLVM
code and does both again. This builds on numba's inner classes: where they differ, it must save
less, and nothing more.
"""

from typing import Any

from numba.core import codegen, compiler


class LinkedOnly(compiler.Compiler):
    """For numba's `pipeline_class`."""

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Library(target.codegen(), "subkernel"), *rest)


class _Library(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The kernel optimises it, as a part of itself."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)


class _WithoutEnvironments:
    """Without machine code there is no place for a function's Python objects, and it uses none."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def set_env(self, *_: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)
