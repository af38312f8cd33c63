"""A numba type that holds LANES floats and computes on them all at once.

The compiler will not vectorise a small Cholesky factorisation by itself. With this type the
kernel is written as for one matrix, and runs on LANES of them in SIMD registers.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

LANES = 16
Lanes = Any

# Untyped, since callers do not pass the first argument of an intrinsic.
_intrinsic: Any = extending.intrinsic

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"lanes{LANES}")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    offset = builder.mul(args[1], args[1].type(LANES))
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@_intrinsic
def load(typing: Any, rows: Any, row: Any) -> Any:
    """A row of a contiguous float array of shape (any, LANES)."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8, typ=_VECTOR)

    return _lanes(rows, types.intp), generate


@_intrinsic
def store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    """Set a row of a contiguous float array of shape (any, LANES)."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(rows, types.intp, _lanes), generate


@_intrinsic
def repeated(typing: Any, value: Any) -> Any:
    """The same float in every lane."""
    return _lanes(types.float64), lambda context, builder, _, args: _as_vector(builder, args[0])


@_intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    """NaN in a lane that is negative."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        prototype = ir.FunctionType(_VECTOR, [_VECTOR])
        name = f"llvm.sqrt.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), args)

    return _lanes(_lanes), generate


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    @_intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operands = [_as_vector(builder, value) for value in args]
            return getattr(builder, instruction)(*operands, flags=("contract",))

        return _lanes(*(t if t == _lanes else types.float64 for t in (left, right))), generate

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None

    for function in operators:
        overload(function, strict=False, jit_options={"forceinline": True})(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
