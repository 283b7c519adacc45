"""A small language for kernels that work on several members of a batch at once, compiled by LLVM.

Arithmetic on `Lanes` emits vector instructions, so a kernel is vectorised by construction. Compiling takes a
fraction of a second and happens in memory: nothing is cached on disk.
"""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from malariafit.arrays import Array

WIDTH = 8
DOUBLE, INTEGER = ir.DoubleType(), ir.IntType(64)
VECTOR, SINGLES = ir.VectorType(DOUBLE, WIDTH), ir.VectorType(ir.FloatType(), WIDTH)


def _arithmetic(instruction: str, reflected: bool = False) -> Callable[["Lanes", "Lanes | float"], "Lanes"]:
    def operator(self: "Lanes", other: "Lanes | float") -> "Lanes":
        pair = self.kernel.alike(self, other)
        emit = getattr(self.kernel.builder, instruction)
        return Lanes(self.kernel, emit(*(pair[::-1] if reflected else pair), flags=["contract"]))

    return operator


def _comparison(sign: str) -> Callable[["Lanes", "Lanes | float"], "Mask"]:
    def operator(self: "Lanes", other: "Lanes | float") -> "Mask":
        return Mask(self.kernel, self.kernel.builder.fcmp_ordered(sign, *self.kernel.alike(self, other)))

    return operator


@dataclass(frozen=True, eq=False)
class Lanes:
    """One number in each lane. A comparison with NaN is false. Where the two precisions meet, the result is single."""

    kernel: "Kernel"
    value: ir.Value

    __add__, __radd__ = _arithmetic("fadd"), _arithmetic("fadd", True)
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", True)
    __mul__, __rmul__ = _arithmetic("fmul"), _arithmetic("fmul", True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))

    @property
    def is_single(self) -> bool:
        return self.value.type == SINGLES

    def single(self) -> "Lanes":
        return self if self.is_single else Lanes(self.kernel, self.kernel.builder.fptrunc(self.value, SINGLES))

    def double(self) -> "Lanes":
        return Lanes(self.kernel, self.kernel.builder.fpext(self.value, VECTOR)) if self.is_single else self

    def quick_reciprocal(self) -> "Lanes":
        """The reciprocal to about 1e-14: a division in single precision, then one Newton step.

        Beyond single precision's range it is NaN. It pays only where a register holds all the lanes; with
        AVX2, converting costs more than it saves, so this is a plain division.
        """
        if self.is_single or not _has_wide_registers():
            return 1.0 / self
        single = self.single()
        rough = (1.0 / single + single * 0.0).double()  # or an overflow would pass as zero
        return rough * (2.0 - self * rough)

    def apply(self, intrinsic: str, *others: "Lanes") -> "Lanes":
        """Call an LLVM intrinsic: sqrt, fabs, floor, exp, log, sin, cos or pow."""
        module, arguments = self.kernel.module, self.kernel.alike(self, *others)
        vector = arguments[0].type
        name = f"llvm.{intrinsic}.v{WIDTH}{vector.element.intrinsic_name}"
        kind = ir.FunctionType(vector, [vector] * len(arguments))
        function = module.globals.get(name) or ir.Function(module, kind, name)
        return Lanes(self.kernel, self.kernel.builder.call(function, arguments))


@dataclass(frozen=True, eq=False)
class Mask:
    """True or false in each lane."""

    kernel: "Kernel"
    value: ir.Value

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(self.kernel, self.kernel.builder.and_(self.value, other.value))

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(self.kernel, self.kernel.builder.or_(self.value, other.value))

    def __invert__(self) -> "Mask":
        return Mask(self.kernel, self.kernel.builder.xor(self.value, ir.Constant(self.value.type, [1] * WIDTH)))

    def choose(self, yes: Lanes | float, no: Lanes | float) -> Lanes:
        return Lanes(self.kernel, self.kernel.builder.select(self.value, *self.kernel.alike(yes, no)))


@dataclass(frozen=True, eq=False)
class Index:
    """A whole number, the same in all lanes."""

    kernel: "Kernel"
    value: ir.Value

    def _with(self, instruction: str, other: "Index | int") -> "Index":
        emit = getattr(self.kernel.builder, instruction)
        return Index(self.kernel, emit(self.value, self.kernel.index(other).value))

    def __add__(self, other: "Index | int") -> "Index":
        return self._with("add", other)

    def __sub__(self, other: "Index | int") -> "Index":
        return self._with("sub", other)

    def __mul__(self, other: "Index | int") -> "Index":
        return self._with("mul", other)


@dataclass(frozen=True, eq=False)
class Memory:
    """Rows of one number a lane, in double precision."""

    kernel: "Kernel"
    pointer: ir.Value

    def _at(self, row: Index | int) -> ir.Value:
        return self.kernel.builder.gep(self.pointer, [self.kernel.index(row).value])

    def __getitem__(self, row: Index | int) -> Lanes:
        return Lanes(self.kernel, self.kernel.builder.load(self._at(row), align=8))

    def __setitem__(self, row: Index | int, value: Lanes | float) -> None:
        self.kernel.builder.store(self.kernel.lanes(value).double().value, self._at(row), align=8)

    def part(self, number: Index | int, rows: Index | int) -> "Memory":
        """The view of part `number`, where each part has `rows` rows."""
        return Memory(self.kernel, self._at(self.kernel.index(number) * rows))

    def read(self, count: int) -> list[Lanes]:
        return [self[row] for row in range(count)]

    def write(self, values: Sequence[Lanes | float]) -> None:
        for row, value in enumerate(values):
            self[row] = value


class Kernel:
    """A function of some arrays and some whole numbers, built by running Python code on its arguments."""

    def __init__(self, arrays: int, integers: int) -> None:
        self.module = ir.Module()
        kind = ir.FunctionType(ir.VoidType(), [VECTOR.as_pointer()] * arrays + [INTEGER] * integers)
        function = ir.Function(self.module, kind, "kernel")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.arrays = [Memory(self, argument) for argument in function.args[:arrays]]
        self.integers = [Index(self, argument) for argument in function.args[arrays:]]

    def lanes(self, number: Lanes | float) -> Lanes:
        return number if isinstance(number, Lanes) else Lanes(self, ir.Constant(VECTOR, [float(number)] * WIDTH))

    def alike(self, *numbers: Lanes | float) -> list[ir.Value]:
        """The numbers as operands of one instruction: all in single precision, if any is."""
        parts = [self.lanes(number) for number in numbers]
        any_single = any(part.is_single for part in parts)
        return [(part.single() if any_single else part).value for part in parts]

    def index(self, number: Index | int) -> Index:
        return number if isinstance(number, Index) else Index(self, INTEGER(number))

    def scratch(self, rows: int) -> Memory:
        """Allocate working memory. Call this before any loop."""
        return Memory(self, self.builder.alloca(VECTOR, max(rows, 1)))

    @contextmanager
    def count_to(self, stop: Index) -> Iterator[Index]:
        builder, before = self.builder, self.builder.block
        test, body, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        counter = builder.phi(INTEGER)
        counter.add_incoming(INTEGER(0), before)
        builder.cbranch(builder.icmp_signed("<", counter, stop.value), body, after)
        builder.position_at_end(body)
        yield Index(self, counter)
        counter.add_incoming(builder.add(counter, INTEGER(1)), builder.block)
        builder.branch(test)
        builder.position_at_end(after)

    @contextmanager
    def while_any(self, condition: Callable[[], Mask]) -> Iterator[None]:
        builder, bits = self.builder, ir.IntType(WIDTH)
        test, body, after = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        builder.position_at_end(test)
        builder.cbranch(builder.icmp_unsigned("!=", builder.bitcast(condition().value, bits), bits(0)), body, after)
        builder.position_at_end(body)
        yield
        builder.branch(test)
        builder.position_at_end(after)

    def compile(self) -> "Compiled":
        self.builder.ret_void()
        return Compiled(str(self.module), len(self.arrays), len(self.integers))


class Compiled:
    """Machine code for this processor. It checks no index: callers check the shapes."""

    def __init__(self, source: str, arrays: int, integers: int) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        self._source = source
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), _machine())
        self._engine.finalize_object()
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arrays, *[ctypes.c_int64] * integers)
        self._function = signature(self._engine.get_function_address("kernel"))

    def __call__(self, arrays: Sequence[Array], integers: Sequence[int]) -> None:
        self._function(*[array.ctypes.data for array in arrays], *integers)

    def assembly(self) -> str:
        return _machine().emit_assembly(llvm.parse_assembly(self._source))


@cache
def _cpu_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some platforms cannot say
        return ""


def _has_wide_registers() -> bool:
    return "+avx512f" in _cpu_features()


def _machine() -> llvm.TargetMachine:
    target = llvm.Target.from_default_triple()
    return target.create_target_machine(cpu=llvm.get_host_cpu_name(), features=_cpu_features(), opt=2, jit=True)


def to_blocks(array: Array) -> Array:
    """(batch, ...) to (block, ..., lane). The last member fills the spare lanes."""
    if spare := -len(array) % WIDTH:
        array = np.concatenate([array, np.repeat(array[-1:], spare, axis=0)])
    blocks = array.reshape(len(array) // WIDTH, WIDTH, *array.shape[1:])
    return np.ascontiguousarray(blocks.transpose(0, *range(2, blocks.ndim), 1), float)


def from_blocks(blocks: Array, batch: int) -> Array:
    members = blocks.transpose(0, -1, *range(1, blocks.ndim - 1))
    return members.reshape(len(blocks) * WIDTH, *blocks.shape[1:-1])[:batch]


def in_all_lanes(numbers: Array) -> Array:
    return np.repeat(np.asarray(numbers, float), WIDTH)
