"""Runs a plan's `finish` as a few formulas, in place of a kernel for each array operation.

`finish` gets arrays that only note what is done to them, and a namespace in the place of CuPy.
They have what the usual statistics need. Anything else raises `NotAFormula`, and is left to CuPy.
"""

from collections.abc import Callable, Sequence
from functools import partial
from types import ModuleType
from typing import Any, NoReturn

import numpy as np

from gpusieve.arrays import Array, Namespace, consecutive_slices
from gpusieve.backends.cuda.programs import NotAFormula, Term, evaluate
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Refitted


def finish_by_formulas(plan: Plan, batch: Batch, reduced: Sequence[Any]) -> Array:
    """The reductions are left as they are, so the caller may try again with CuPy."""
    of_array = partial(Formula.of, batch.xp)
    deferring = batch._replace(
        xp=_NAMESPACE,
        upload=lambda array: of_array(batch.upload(array.astype(float, copy=False))),
        repeated=lambda formula, count: formula.repeated(count),
    )
    formulas: list[Any] = [
        Refitted._make(map(of_array, item)) if isinstance(item, Refitted) else of_array(item)
        for item in reduced
    ]
    output: Any = plan.finish(deferring, formulas)
    return output.evaluated()


def _refuse(*arguments: object) -> NoReturn:
    raise NotAFormula(f"it has no operation for {arguments[-1]!r}")


def _lacks(_: object, name: str) -> NoReturn:
    if name.startswith("__"):  # Python's own questions about an object
        raise AttributeError(name)
    _refuse(name)


def _applied(operation: Callable[..., Any], *arguments: Any) -> "Formula":
    formulas = [argument for argument in arguments if isinstance(argument, Formula)]
    if not formulas:
        _refuse(operation)
    shape = np.broadcast_shapes(*(formula.shape for formula in formulas))
    return Formula(formulas[0].cupy, Term(operation, tuple(map(_term, arguments))), shape)


def _term(value: Any) -> Term:
    if isinstance(value, Formula):
        return value.term
    if isinstance(value, np.ndarray):
        raise TypeError("a host array cannot be mixed with those of a device")
    return Term(constant=float(value))


def _operator(operation: Callable[..., Any], reflected: bool = False) -> Any:
    def method(formula: "Formula", other: Any) -> "Formula":
        operands = (other, formula) if reflected else (formula, other)
        return _applied(operation, *operands)

    return method


class Formula:
    """An array that is worked out only when it must be. `x *= y` makes a new one."""

    __array_ufunc__ = None

    def __init__(self, cupy: Namespace, term: Term, shape: tuple[int, ...]) -> None:
        self.cupy = cupy
        self.term = term
        self.shape = shape

    @classmethod
    def of(cls, cupy: Namespace, array: Array) -> "Formula":
        return cls(cupy, Term(array=array), array.shape)

    def evaluated(self) -> Array:
        if self.term.array is None or self.term.array.shape != self.shape:
            self._write_afresh()
        return self.term.array

    def _write_afresh(self) -> None:
        if len(self.shape) != 3:
            _refuse(self.shape)
        out = self.cupy.empty(self.shape)
        evaluate(self.cupy, self.term, out)
        self.term = Term(array=out)

    def repeated(self, count: int) -> "Formula":
        return Formula(self.cupy, Term(array=self.evaluated()), (*self.shape[:2], count))

    def __getitem__(self, index: Any) -> "Formula":
        if not isinstance(index, tuple) or not all(isinstance(item, slice) for item in index):
            _refuse(index)
        return Formula.of(self.cupy, self.evaluated()[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        """Only a number, to one row."""
        match index:
            case (series, int(row)) if series == slice(None) and np.isscalar(value):
                self._write_afresh()  # other formulas may read the present array
                evaluate(self.cupy, _term(value), self.term.array[:, row : row + 1])
            case _:
                _refuse(index)

    def __pow__(self, power: Any) -> "Formula":
        """Only the few that products and a root can give."""
        if not isinstance(power, int | float) or power not in (0.5, 1, 1.5, 2, 3, 4):
            _refuse(power)
        if power == 0.5:
            return _applied(np.sqrt, self)
        return self if power == 1 else self * self ** (power - 1)

    def __abs__(self) -> "Formula":
        return _applied(np.abs, self)

    def __neg__(self) -> "Formula":
        return self * -1

    __add__ = __radd__ = _operator(np.add)
    __mul__ = __rmul__ = _operator(np.multiply)
    __sub__ = _operator(np.subtract)
    __rsub__ = _operator(np.subtract, reflected=True)
    __truediv__ = _operator(np.divide)
    __rtruediv__ = _operator(np.divide, reflected=True)
    __lt__ = _operator(np.less)
    __gt__ = _operator(np.less, reflected=True)
    __eq__ = _operator(np.equal)
    __getattr__ = _lacks
    __bool__ = __len__ = __le__ = __ge__ = __ne__ = __rpow__ = _refuse


def _concatenate(formulas: Sequence[Formula], axis: int) -> Formula:
    first = formulas[0]
    if len(formulas) == 1:
        return first
    if axis != 1 or len(first.shape) != 3:
        _refuse(axis)
    series_count, _, count = first.shape
    sizes = [formula.shape[1] for formula in formulas]
    out = first.cupy.empty((series_count, sum(sizes), count))
    for formula, rows in zip(formulas, consecutive_slices(sizes), strict=True):
        evaluate(first.cupy, formula.term, out[:, rows])
    return Formula.of(first.cupy, out)


class _Namespace(ModuleType):
    abs = staticmethod(partial(_applied, np.abs))
    concatenate = staticmethod(_concatenate)
    log = staticmethod(partial(_applied, np.log))
    maximum = staticmethod(partial(_applied, np.maximum))
    minimum = staticmethod(partial(_applied, np.minimum))
    sqrt = staticmethod(partial(_applied, np.sqrt))
    where = staticmethod(partial(_applied, np.where))
    __getattr__ = _lacks


_NAMESPACE = _Namespace("formulas")
