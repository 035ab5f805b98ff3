"""The one decorator that compiles a function.

A kernel works on arrays that its caller allocates. That spares it Numba's runtime: helpers cost no reference
counts, and large arrays come from NumPy, which asks for huge pages. Kernels release the GIL and check no bounds.
"""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba

from gfabubbles._base.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
watch: Callable[[Any], Any] | None = None
"""With compiling off, this wraps each kernel that is defined from now on."""


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inner: bool) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inner: bool = False) -> Any:
    """Compile a function on its first call, and keep the result on disk.

    `inner` marks a helper that is compiled into the kernels that call it. Python must not call it.
    """

    def decorate(function: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return watch(function) if watch and not inner else function
        if inner:
            return numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
        dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
        dispatcher._cache = KernelCache(function)  # Where `cache=True` would put Numba's own.
        return dispatcher

    return decorate if function is None else decorate(function)
