"""Three operations that the C library and the processor do far faster than a loop.

Each is written plainly first. That version runs when compiling is off or bounds checks are on.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from gfabubbles._arrays import Bytes, Records
from gfabubbles._jit import kernel


@kernel(inner=True)
def find_byte(data: Bytes, byte: int, start: int, end: int) -> int:
    """The first place of `byte` in `data[start:end]`, else `end`."""
    while start < end and data[start] != byte:
        start += 1
    return start


@kernel(inner=True)
def copy_bytes(target: Bytes, at: int, source: Bytes, start: int, end: int) -> None:
    """Copy `source[start:end]` to `target[at:]`. The two must not overlap."""
    for i in range(end - start):
        target[at + i] = source[start + i]


@kernel(inner=True)
def prefetch(array: Records, index: int) -> None:
    """Hint that `array[index]` will soon be read. Any index is harmless."""


_BYTE_POINTER = ir.IntType(8).as_pointer()
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _BYTE_POINTER)


def _memchr(_: Any, data: Any, byte: Any, start: Any, end: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, wanted, first, last = arguments
        function_type = ir.FunctionType(_BYTE_POINTER, [_BYTE_POINTER, _INT32, _INT64])
        memchr = cgutils.get_or_insert_function(builder.module, function_type, "memchr")
        origin = _address(context, builder, data, array, first)
        found = builder.call(memchr, [origin, wanted, builder.sub(last, first)])
        distance = builder.sub(builder.ptrtoint(found, _INT64), builder.ptrtoint(origin, _INT64))
        return builder.select(cgutils.is_null(builder, found), last, builder.add(first, distance))

    return types.int64(data, types.int32, types.int64, types.int64), generate


def _memcpy(_: Any, target: Any, at: Any, source: Any, start: Any, end: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        to_array, to_index, from_array, first, last = arguments
        destination = _address(context, builder, target, to_array, to_index)
        origin = _address(context, builder, source, from_array, first)
        cgutils.raw_memcpy(builder, destination, origin, builder.sub(last, first), 1)

    return types.void(target, types.int64, source, types.int64, types.int64), generate


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        function_type = ir.FunctionType(ir.VoidType(), [_BYTE_POINTER, _INT32, _INT32, _INT32])
        hint = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        for_reading, keep_close, is_data = _INT32(0), _INT32(3), _INT32(1)
        builder.call(hint, [_address(context, builder, array, *arguments), for_reading, keep_close, is_data])

    return types.void(array, types.int64), generate


if not (numba.config.DISABLE_JIT or numba.config.BOUNDSCHECK):
    find_byte, copy_bytes, prefetch = intrinsic(_memchr), intrinsic(_memcpy), intrinsic(_prefetch)
