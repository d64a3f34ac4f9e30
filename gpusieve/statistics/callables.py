"""Users' own statistics."""

import copy
import inspect
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.widening import mean_error
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.series import Sample
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction, Refitted
from gpusieve.plans.user_code import DeviceFirst, OnDevice, UserFunction, taking_host_arrays
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, inverse_effective_size
from gpusieve.statistics.jackknife import jackknife_terms
from gpusieve.statistics.outputs import as_numbers, keys_of
from gpusieve.tuning import FUNCTION_WIDENING

_LEAST_VARIANCE = 1e-12  # scaled; it keeps a negative power finite


class Function(Statistic):
    """Its standard error is a power of the series' standard deviation times one of a mean's."""

    centred_on_replicates = True
    is_any_function = True
    runs_user_code = True
    doubts = Doubt.DEPENDENT | Doubt.WILD | Doubt.TIED | Doubt.STUCK | Doubt.NOT_NORMAL

    # A pilot run finds these, (series, outputs), before the function is studentized.
    spread_powers: Floats
    mean_powers: Floats
    level_shares: Floats
    pilot_centres: Floats | None = None
    _keys: list[Hashable] | None = None
    scale = Scale()  # measures of spread get the logarithm

    def __init__(self, function: UserFunction, example: Floats) -> None:
        """Tries the function on one series, to learn the shape of its output."""
        unwrapped = getattr(function, "func", function)  # that of a functools.partial
        self._name = getattr(unwrapped, "__name__", "statistic")
        self._batched = _has_axis(function)
        self._batch_axis: int | None = None
        self._attempt = DeviceFirst(on_device=self._batched)

        if self._batched:
            self.function = taking_host_arrays(function, example[None], axis=-1)
            self._shape = self._find_batch_axis(example)
        else:
            self.function = taking_host_arrays(function, example)
            output = self.function(example.copy())
            self._keys = keys_of(output, batched=False)
            self._shape = self._check(output).shape
        if 0 in self._shape:
            raise ValueError(f"statistic {self.name} must return at least one number; got none")

    def _find_batch_axis(self, example: Floats) -> tuple[int, ...]:
        """It is the output's axis that grows with the number of series. Returns the other sizes."""
        outputs = [self.function(np.stack([example] * count), axis=-1) for count in (2, 3)]
        self._keys = keys_of(outputs[0], batched=True)
        of_two, of_three = (self._check(output).shape for output in outputs)
        sizes = zip(of_two, of_three, strict=False)
        axes = [axis for axis, pair in enumerate(sizes) if pair == (2, 3)]
        if len(axes) != 1:
            raise ValueError(
                f"statistic {self.name} has an axis parameter, so it must give "
                f"one result for each series; for 2 and 3 series it gave {of_two} and {of_three}"
            )
        [self._batch_axis] = axes
        return of_two[: axes[0]] + of_two[axes[0] + 1 :]

    @property
    def name(self) -> str:
        return "statistic" if self._name == "<lambda>" else self._name

    @property
    def shape(self) -> tuple[int, ...]:
        return self._shape

    @property
    def takes_one_path_at_a_time(self) -> bool:
        return not self._batched and not isinstance(self.function, OnDevice)

    @property
    def axis(self) -> Dimension | None:
        if self._keys is not None:
            return Dimension("output", self._keys)
        return Dimension("output", range(int(np.prod(self._shape)))) if self._shape else None

    @property
    def labels(self) -> list[str]:
        if self._keys is None:
            return super().labels
        return [key if isinstance(key, str) else f"{self.name}[{key}]" for key in self._keys]

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        def paths() -> Array:
            restored = reduced[0] * batch.aligned(world.scales)
            restored += batch.aligned(world.locations)
            return self._stacked(restored, batch.xp)

        outputs = self._attempt(self.apply, paths, batch.xp)
        return outputs.reshape(-1, reduced[0].shape[1], math.prod(self.shape)).transpose(0, 2, 1)

    def arguments(self, sample: Sample) -> Floats:
        """What it gets of the data, along the first axis."""
        return sample.values

    def _stacked(self, paths: Array, xp: Namespace) -> Array:
        return paths.reshape(-1, paths.shape[2])

    def _pooled(self, factors: Array, xp: Namespace) -> Array:
        return factors

    def centres(self, process: Process) -> Floats | None:
        return self.pilot_centres

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        xp = batch.xp
        variances = self._pooled(xp.maximum(fit.variance, _LEAST_VARIANCE), xp)
        of_mean = mean_error(inverse_effective_size(batch, world, fit), xp, FUNCTION_WIDENING)
        by_spread = variances ** batch.aligned(self.spread_powers / 2)
        by_persistence = self._pooled(of_mean, xp) ** batch.aligned(self.mean_powers)
        return by_spread * by_persistence

    def slow_shares(self) -> Floats:
        return self.level_shares

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        return jackknife_terms(self.try_on, self.arguments(sample), len(self.labels))

    def try_on(self, paths: Floats) -> Floats | None:
        """(paths, outputs); None if the function refuses them, as it may other lengths."""
        try:
            with np.errstate(all="ignore"):
                return self.apply(paths, np).reshape(len(paths), -1)
        except Exception:  # whatever it is, the function works on the data and the replicates
            return None

    def apply(self, paths: Array, xp: Namespace) -> Array:
        """The function may write to the paths."""
        if self._batch_axis is None:
            outputs = [self._check(self.function(path), self._shape) for path in paths]
            return np.array(outputs, np.float64)
        shape = (*self._shape[: self._batch_axis], len(paths), *self._shape[self._batch_axis :])
        together = self._check(self.function(paths, axis=-1), shape)
        return xp.moveaxis(xp.asarray(together, np.float64), self._batch_axis, 0)

    def _check(self, output: Any, shape: tuple[int, ...] | None = None) -> Array:
        array = as_numbers(output, self._keys, self._batched, self.name)
        if shape is not None and array.shape != shape:
            raise ValueError(
                f"statistic {self.name} must return the same shape for every series; "
                f"expected {shape}, got {array.shape}"
            )
        return array

    def replace(self, **changes: Any) -> "Function":
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed


class JointFunction(Function):
    """It gets all the columns. Its standard error follows their geometric mean."""

    is_joint = True

    def arguments(self, sample: Sample) -> Floats:
        return sample.values[None]

    def _stacked(self, paths: Array, xp: Namespace) -> Array:
        return xp.ascontiguousarray(paths.transpose(1, 0, 2))

    def _pooled(self, factors: Array, xp: Namespace) -> Array:
        return xp.exp(xp.cumsum(xp.log(factors), axis=0)[-1:] / len(factors))


def _has_axis(function: UserFunction) -> bool:
    try:
        return "axis" in inspect.signature(function).parameters
    except (TypeError, ValueError):  # some built-ins have no signature
        return False
