"""The one decorator that compiles a function.

A kernel works on arrays that its caller allocates. That spares it Numba's runtime: helpers cost no reference
counts, compiling and loading are quick, and large arrays come from NumPy, which asks for huge pages. Kernels
release the GIL and check no bounds.

The classes below leave out the work that only that runtime needs. They apply to our functions and to no others.
"""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba
from numba.core import codegen, compiler, typed_passes, untyped_passes

from gfabubbles._cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inner: bool = False, allocates: bool = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inner: bool = False, allocates: bool = False) -> Any:
    """Compile a function on its first call, and keep the result on disk.

    `inner` marks a helper that only kernels call; it is compiled into them, and Python cannot call it.
    `allocates` lets a kernel make, copy and return arrays.
    """

    def decorate(function: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return function
        options: dict[str, Any] = {"_nrt": allocates, "error_model": "numpy", "no_cfunc_wrapper": True}
        if not allocates:
            options["pipeline_class"] = _HelperCompiler if inner else _KernelCompiler
        if inner:
            helper = numba.njit(function, no_cpython_wrapper=True, forceinline=True, **options)
            return _with_wide_integers(_closed_to_python(helper))
        dispatcher = numba.njit(function, nogil=True, **options)
        dispatcher._cache = KernelCache(function, allocates)
        return dispatcher

    return decorate if function is None else decorate(function)


def _closed_to_python(helper: Any) -> Any:
    """A helper has no machine code of its own, so list none for calls from Python, and refuse to make any."""

    def refuse(*_: Any, **__: Any) -> None:
        raise TypeError(f"only a kernel can call {helper.__name__}")

    helper._insert = lambda *_: None
    helper._compile_for_args = refuse
    return helper


def _with_wide_integers(helper: Any) -> Any:
    """Take every signed integer argument as an int64, or the helper compiles again for each width and constant."""
    get_template = helper.get_call_template

    def widen(argument: Any) -> Any:
        is_signed = isinstance(argument, numba.types.Integer) and argument.signed
        return numba.types.int64 if is_signed else numba.types.unliteral(argument)

    helper.get_call_template = lambda arguments, keywords: get_template(tuple(map(widen, arguments)), keywords)
    return helper


class _KernelCode(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Optimised in one round. Numba's two earlier rounds serve to prune reference counts, and kernels have none."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):  # It only unpacks the arguments of a call from Python.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperCode(_KernelCode):
    """Neither optimised nor turned into machine code: that happens in each kernel that takes it in."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """Numba's compiler, without the passes that do nothing for a kernel. A kernel can hold no closure."""

    code = _KernelCode
    skipped = (
        untyped_passes.InlineClosureLikes,
        typed_passes.NopythonRewrites,  # Fuses array expressions.
        typed_passes.IRLegalization,  # Marks where each reference is dropped.
        typed_passes.AnnotateTypes,
    )

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.code(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [entry for entry in pipeline.passes if entry[0] not in self.skipped]
        return [pipeline]


class _HelperCompiler(_KernelCompiler):
    code = _HelperCode

    def define_pipelines(self) -> list[Any]:
        # The context is a copy, made for this one function. Numba needs an entry point only as a key.
        self.state.targetctx.get_executable = lambda *_: object()
        return super().define_pipelines()
