"""A vector type for numba: one ensemble member in each lane of a CPU register.

Inside a kernel, `vectors(array)` views an aligned array as a sequence of vectors. Indexing it
loads and stores whole vectors, adding an integer moves its origin, and a negative index reaches
the cells before that origin. Vectors add, subtract and multiply with each other and with scalars.
LLVM splits a vector that is wider than the CPU's registers, so any width is correct anywhere.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from lrclosure.arrays import Array

CPU_FEATURES = numba.config.CPU_FEATURES
if CPU_FEATURES is None:
    CPU_FEATURES = codegen.get_host_cpu_features()
VECTOR_BYTES = 64 if "+avx512f" in CPU_FEATURES else 32 if "+avx" in CPU_FEATURES else 16

# Fused multiply-add and nothing more: the other fast-math flags would hide a NaN.
FLAGS = ("contract",)


def lanes(dtype: DTypeLike) -> int:
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def aligned_zeros(rows: int, dtype: DTypeLike) -> Array:
    """A (row, lane) array that starts on a vector boundary, as `vectors` requires."""
    raw = np.zeros((rows + 1) * VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + rows * VECTOR_BYTES].view(dtype).reshape(rows, lanes(dtype))


class Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        self.count = VECTOR_BYTES * 8 // element.bitwidth
        super().__init__(f"Vector({self.count} x {element})")


class Vectors(types.Type):
    def __init__(self, vector: Vector) -> None:
        self.vector = vector
        super().__init__(f"Vectors({vector})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


@register_model(Vectors)
class _VectorsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, view: Vectors) -> None:
        super().__init__(manager, view, manager.lookup(view.vector).get_value_type().as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """Broadcast a scalar to every lane; pass a vector through."""
    if isinstance(kind, Vector):
        return value
    scalar = context.cast(builder, value, kind, vector.element)
    result = ir.Constant(context.get_value_type(vector), None)
    for lane in range(vector.count):
        result = builder.insert_element(result, scalar, cgutils.int32_t(lane))
    return result


@intrinsic
def vectors(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return Vectors(Vector(array.dtype))(array), emit


def _define(function: Any, operands: tuple[Any, ...], result: Any, emit: Any) -> None:
    """Teach numba `function` for these classes of operand. `result` maps operand types to a type.

    Emitting the instructions in place compiles several times sooner than `numba.overload`.
    """

    @type_callable(function)
    def typer(_: Any) -> Any:
        def match(a: Any, b: Any, c: Any = None) -> Any:
            return result(a, b) if all(map(isinstance, (a, b, c), operands)) else None

        return match if len(operands) == 3 else lambda a, b: match(a, b)

    lower_builtin(function, *operands)(emit)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(args[0], [index], inbounds=True)


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=VECTOR_BYTES)


def _store(context: Any, builder: Any, signature: Any, args: Any) -> None:
    value = _as_vector(context, builder, args[2], signature.args[2], signature.args[0].vector)
    builder.store(value, _address(context, builder, signature, args), align=VECTOR_BYTES)


def _define_lanewise(function: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = (
            _as_vector(context, builder, value, kind, signature.return_type)
            for value, kind in zip(args, signature.args, strict=True)
        )
        return instruction(builder, a, b)

    for operands in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        _define(function, operands, lambda a, b: a if isinstance(a, Vector) else b, emit)


_define(operator.add, (Vectors, types.Integer), lambda view, _: view, _address)
_define(operator.getitem, (Vectors, types.Integer), lambda view, _: view.vector, _load)
_define(operator.setitem, (Vectors, types.Integer, Vector), lambda *_: types.void, _store)
_define(operator.setitem, (Vectors, types.Integer, types.Number), lambda *_: types.void, _store)
_define_lanewise(operator.add, lambda code, a, b: code.fadd(a, b, flags=FLAGS))
_define_lanewise(operator.sub, lambda code, a, b: code.fsub(a, b, flags=FLAGS))
_define_lanewise(operator.mul, lambda code, a, b: code.fmul(a, b, flags=FLAGS))


def clipped(value: Any, low: Any, high: Any) -> Any:
    """In compiled code: a number or a vector, clipped to [low, high]. A NaN stays one."""


def _clip(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (value, *bounds), kind = args, signature.return_type
    if isinstance(kind, Vector):
        bounds = [_as_vector(context, builder, one, signature.args[1], kind) for one in bounds]
    for beyond, bound in zip("<>", bounds, strict=True):
        value = builder.select(builder.fcmp_ordered(beyond, value, bound), bound, value)
    return value


for _kind in Vector, types.Float:
    _define(clipped, (_kind, types.Float, types.Float), lambda value, *_: value, _clip)
