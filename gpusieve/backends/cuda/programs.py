"""Turns a formula into a program for cuda_kernels/formula.cu, and runs it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusieve.arrays import Floats, Namespace
from gpusieve.backends.cuda import guard
from gpusieve.backends.cuda.kernels import PROGRAM, Variant
from gpusieve.backends.cuda.launch import THREADS, blocks, launch

# In the order of enum Operation, after LOAD and CONSTANT.
OPERATIONS: list[Callable[..., Any]] = [
    np.add,
    np.subtract,
    np.multiply,
    np.divide,
    np.maximum,
    np.minimum,
    np.less,
    np.equal,
    np.where,
    np.abs,
    np.sqrt,
    np.log,
]
_LOAD = 0
_CONSTANT = 1
_SLOTS = 16


class NotAFormula(Exception):
    """The work needs more than the formula's kernel can do."""


@dataclass(frozen=True, eq=False)
class Term:
    """An operation on other terms, an array on the device, or a constant."""

    operation: Callable[..., Any] | None = None
    arguments: tuple["Term", ...] = ()
    array: Any = None
    constant: float = 0.0


def evaluate(cupy: Namespace, formula: Term, out: Any) -> None:
    """`out` may be a view. An array with fewer replicates than it has is repeated."""
    if not out.size:
        return
    series_count, rows, count = out.shape
    grid = series_count * rows * blocks(count), 1, 1
    program = _program(formula, out)
    launch(cupy, "evaluate_formula", Variant(), grid, THREADS, count, rows, program)
    guard.check_formula(out, functools.partial(_first_elements, formula))


def _program(formula: Term, out: Any) -> np.ndarray:
    terms = _in_order(formula, {})
    last_uses = {argument: term for term in terms for argument in term.arguments}
    free = list(range(_SLOTS))
    slots: dict[Term, int] = {}
    steps = []
    operands = [_operand(out)]
    for term in terms:
        sources = [slots[argument] for argument in term.arguments]
        free += {slots[argument] for argument in term.arguments if last_uses[argument] is term}
        if not free:
            raise NotAFormula("it holds too many values at once")
        slots[term] = free.pop()
        if term.operation is not None:
            code = _CONSTANT + 1 + OPERATIONS.index(term.operation)
        elif term.array is None:
            code = _CONSTANT
        else:
            code = _LOAD
            sources = [len(operands)]
            operands.append(_operand(term.array))
        steps.append((code, slots[term], *(*sources, 0, 0, 0)[:3], term.constant))

    program = np.zeros(1, PROGRAM)
    if len(steps) > program["steps"].size or len(operands) > program["operands"].shape[1]:
        raise NotAFormula("it is too long")
    program["step_count"] = len(steps)
    program["steps"][0, : len(steps)] = steps
    program["operands"][0, : len(operands)] = operands
    return program


def _in_order(term: Term, seen: dict[Term, None]) -> dict[Term, None]:
    """Each term once, after its arguments."""
    if term not in seen:
        for argument in term.arguments:
            _in_order(argument, seen)
        seen[term] = None
    return seen


def _operand(array: Any) -> tuple[int, ...]:
    if array.ndim != 3 or array.dtype != np.float64:
        raise NotAFormula(f"it reads an array of {array.dtype} with the shape {array.shape}")
    axes = zip(array.shape, array.strides, strict=True)
    strides = (stride // 8 if size > 1 else 0 for size, stride in axes)
    return array.data.ptr, *strides, array.shape[2]


def _first_elements(formula: Term, count: int) -> Floats:
    """Those of the first row, by NumPy."""
    values: dict[Term, Any] = {}
    for term in _in_order(formula, {}):
        if term.operation is not None:
            with np.errstate(all="ignore"):
                arguments = (values[argument] for argument in term.arguments)
                values[term] = term.operation(*arguments).astype(float)
        elif term.array is None:
            values[term] = np.full(count, term.constant)
        else:
            values[term] = np.resize(term.array[0, 0, :count].get(), count)
    return values[formula]
