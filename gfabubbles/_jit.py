"""The one decorator that compiles a function.

A kernel works on arrays that its caller allocates. That spares it Numba's runtime: helpers cost no reference
counts, compiling and loading are quick, and large arrays come from NumPy, which asks for huge pages. Kernels
release the GIL and check no bounds.
"""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba

from gfabubbles._cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inner: bool = False, allocates: bool = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inner: bool = False, allocates: bool = False) -> Any:
    """Compile a function on its first call, and keep the result on disk.

    `inner` marks a helper that only kernels call; it is compiled into them, and calling it from Python crashes.
    `allocates` lets a kernel make, copy and return arrays.
    """

    def decorate(function: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return function
        options = {"_nrt": allocates, "error_model": "numpy", "no_cfunc_wrapper": True}
        if inner:
            return _with_wide_integers(numba.njit(function, no_cpython_wrapper=True, forceinline=True, **options))
        dispatcher = numba.njit(function, nogil=True, **options)
        dispatcher._cache = KernelCache(function, allocates)
        return dispatcher

    return decorate if function is None else decorate(function)


def _with_wide_integers(helper: Any) -> Any:
    """Take every signed integer argument as an int64, or the helper compiles again for each width and constant."""
    get_template = helper.get_call_template

    def widen(argument: Any) -> Any:
        is_signed = isinstance(argument, numba.types.Integer) and argument.signed
        return numba.types.int64 if is_signed else numba.types.unliteral(argument)

    helper.get_call_template = lambda arguments, keywords: get_template(tuple(map(widen, arguments)), keywords)
    return helper
