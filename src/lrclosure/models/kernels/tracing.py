"""Turn a Python function of vectors into machine code by running it once.

Every closure has its own terms and its own structure, and numba would take seconds to compile for
each. A traced routine takes hundredths of a second, so nothing of it is kept on disk.

While a function is traced, arithmetic on a `Value` and indexing of `Rows` each write one
instruction. Python's own loops unroll, and `for i in code.loop(n)` stays a loop.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lrclosure.numerics.simd import CPU_FEATURES, FLAGS, VECTOR_BYTES, lanes

_INTEGER = ir.IntType(64)
_ELEMENTS = {"float32": ir.FloatType(), "float64": ir.DoubleType(), "uint64": _INTEGER}


def _operator(on_integers: str, on_floats: str = "", swapped: bool = False) -> Any:
    def method(self: Value, other: Any) -> Value:
        operands = [self.raw, self.like(other).raw][:: -1 if swapped else 1]
        if getattr(self.raw.type, "element", self.raw.type) == _INTEGER:
            return Value(self.code, getattr(self.code.builder, on_integers)(*operands))
        return Value(self.code, getattr(self.code.builder, on_floats)(*operands, flags=FLAGS))

    return method


@dataclass(frozen=True, eq=False)
class Value:
    """A vector of floats or of bits, or an index."""

    code: Code
    raw: Any

    __add__ = __radd__ = _operator("add", "fadd")
    __mul__ = __rmul__ = _operator("mul", "fmul")
    __sub__, __rsub__ = _operator("sub", "fsub"), _operator("sub", "fsub", swapped=True)
    __truediv__ = _operator("sdiv", "fdiv")
    __and__, __or__, __xor__ = _operator("and_"), _operator("or_"), _operator("xor")
    __lshift__, __rshift__ = _operator("shl"), _operator("lshr")

    def like(self, other: Any) -> Value:
        return other if isinstance(other, Value) else Value(self.code, self.raw.type(other))

    def clip(self, low: Value | float, high: Value | float) -> Value:
        builder, result = self.code.builder, self.raw
        for test, bound in (">", self.like(low).raw), ("<", self.like(high).raw):
            result = builder.select(builder.fcmp_ordered(test, result, bound), result, bound)
        return Value(self.code, result)

    def sqrt(self) -> Value:
        builder, vector = self.code.builder, self.raw.type
        name = f"llvm.sqrt.v{vector.count}{vector.element.intrinsic_name}"
        sqrt = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), name
        )
        return Value(self.code, builder.call(sqrt, [self.raw]))

    def view(self, dtype: str) -> Value:
        return Value(self.code, self.code.builder.bitcast(self.raw, self.code.vector(dtype)))

    def rounded_to(self, dtype: str) -> Value:
        return Value(self.code, self.code.builder.fptrunc(self.raw, self.code.vector(dtype)))


@dataclass(frozen=True, eq=False)
class Rows:
    """A sequence in memory; adding an index moves its origin. A float is read into every lane."""

    code: Code
    pointer: Any

    def __add__(self, index: Value | int) -> Rows:
        offset = index.raw if isinstance(index, Value) else _INTEGER(index)
        return Rows(self.code, self.code.builder.gep(self.pointer, [offset], inbounds=True))

    def __getitem__(self, index: Value | int) -> Value:
        builder = self.code.builder
        raw = builder.load((self + index).pointer, align=4)
        if isinstance(raw.type, ir.FloatType | ir.DoubleType):
            empty = self.code.vector(self.code.dtype)(None)
            first_lane = ir.VectorType(ir.IntType(32), empty.type.count)(None)
            raw = builder.insert_element(empty, raw, _INTEGER(0))
            raw = builder.shuffle_vector(raw, empty, first_lane)
        return Value(self.code, raw)

    def __setitem__(self, index: Value | int, value: Value | float) -> None:
        raw = value.raw if isinstance(value, Value) else self.pointer.type.pointee(value)
        self.code.builder.store(raw, (self + index).pointer, align=4)

    def view(self, dtype: str) -> Rows:
        pointer = self.code.vector(dtype).as_pointer()
        return Rows(self.code, self.code.builder.bitcast(self.pointer, pointer))


class Code:
    """The routine being written. Its arguments are the rows `work` and `x`, and `numbers`."""

    def __init__(self, dtype: str) -> None:
        self.dtype = dtype
        rows, numbers = self.vector(dtype).as_pointer(), _ELEMENTS[dtype].as_pointer()
        signature = ir.FunctionType(ir.VoidType(), [rows, rows, numbers])
        function = ir.Function(ir.Module(), signature, "routine")
        function.attributes.add("nounwind")  # llvmlite writes alignstack only beside another
        function.attributes.alignstack = VECTOR_BYTES  # or spilled vectors straddle cache lines
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.work, self.x, self.numbers = (Rows(self, pointer) for pointer in function.args)

    def vector(self, dtype: str) -> Any:
        return ir.VectorType(_ELEMENTS[dtype], lanes(self.dtype))

    def loop(self, count: int, step: int = 1) -> Iterator[Any]:
        """Like range(0, count, step)."""
        if count > step:
            bounds = map(_INTEGER, (0, count, step))
            with cgutils.for_range_slice(self.builder, *bounds, intp=_INTEGER) as (index, _):
                yield Value(self, index)
        elif count > 0:
            yield 0

    def registers(self, count: int, dtype: str) -> Rows:
        """Variables that last from one turn of a loop to the next. Index them with plain ints."""
        array = cgutils.alloca_once(self.builder, ir.ArrayType(self.vector(dtype), count))
        return Rows(self, array).view(dtype)

    def indices(self, values: Sequence[int]) -> Rows:
        array = ir.ArrayType(_INTEGER, len(values))(list(values))
        table = cgutils.global_constant(self.builder.module, f"indices{id(array)}", array)
        return Rows(self, self.builder.bitcast(table, _INTEGER.as_pointer()))


class Routine(NamedTuple):
    address: int
    engine: Any  # owns the machine code


def trace(function: Callable[[Code], None], dtype: str) -> Routine:
    code = Code(np.dtype(dtype).name)
    function(code)
    code.builder.ret_void()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    cpu = numba.config.CPU_NAME or binding.get_host_cpu_name()
    machine = target.create_target_machine(cpu=cpu, features=CPU_FEATURES, jit=True)
    module = binding.parse_assembly(str(code.builder.module))
    # The code is written as it should run. Only `registers` need a pass, to get out of memory.
    passes = binding.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(module, binding.create_pass_builder(machine, binding.PipelineTuningOptions()))
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return Routine(engine.get_function_address("routine"), engine)


@intrinsic
def call(_: Any, address: Any, work: Any, x: Any, numbers: Any) -> Any:
    """Run the routine at `address` from a numba kernel."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arguments = [args[1], args[2], context.make_array(numbers)(context, builder, args[3]).data]
        routine = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(args[0], routine.as_pointer()), arguments)

    return types.void(address, work, x, numbers), emit
