"""Smooth functions of means: equation 3.7 of Bühlmann (1997)."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, on_host, ratio, row_dots
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.influence import Terms, centred_terms
from gpusieve.fitting.persistence import MOST_PARTIAL
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.widening import mean_error
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.reports import alone
from gpusieve.inputs.series import Sample
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction
from gpusieve.plans.user_code import DeviceFirst, UserFunction, taking_host_arrays
from gpusieve.schemes.base import World
from gpusieve.statistics.base import Statistic, check_runs
from gpusieve.statistics.outputs import argument_count, as_numbers, keys_of
from gpusieve.tuning import SECOND_MOMENT_SHARE, VARIANCE_WIDENING

_STEP = 1e-4  # of a term's standard deviation, for the derivatives of f


@dataclass(frozen=True, eq=False, repr=False)
class FunctionOfMeans(Statistic):
    g: UserFunction
    f: UserFunction | None
    span: int
    # `tried_on` finds these.
    outputs: Dimension | None = None
    term_count: int = 1
    one_by_one: bool = False  # f takes no arrays of means
    attempt: DeviceFirst = field(default_factory=DeviceFirst)

    name = "function_of_means"
    is_any_function = True
    runs_user_code = True
    doubts = Statistic.doubts | Doubt.NOT_NORMAL

    def tried_on(self, example: Floats) -> "FunctionOfMeans":
        """Learns from one series what g and f return, and whether f takes arrays."""
        with alone():
            self.check(Sample(example[None], np.zeros(1, np.int64)))
        adapted = self._for_host_arrays(example)
        return self._with_outputs(example) if adapted is self else adapted.tried_on(example)

    def _for_host_arrays(self, example: Floats) -> "FunctionOfMeans":
        """With the first of g and f that is written for CuPy alone wrapped; otherwise itself."""
        g = taking_host_arrays(self.g, *[example] * self.span)
        if g is not self.g:
            return replace(self, g=g)
        if self.f is None:
            return self
        two_sets = np.tile(self.means_of(example[None], np), 2)
        f = taking_host_arrays(self.f, *self._arguments(two_sets))
        return self if f is self.f else replace(self, f=f)

    def _with_outputs(self, example: Floats) -> "FunctionOfMeans":
        terms, known = self._terms(example[None], np)
        self._check_value_by_value(example, terms)

        means = _means(terms, known)
        output = self._called(means[:, 0])
        keys = keys_of(output, batched=False)
        shape = as_numbers(output, keys, False, "f").shape
        labels = range(math.prod(shape)) if keys is None else keys
        outputs = Dimension("output", labels) if shape else None
        batched = replace(self, outputs=outputs, term_count=len(means))
        one_by_one = replace(batched, one_by_one=True)

        # There are more sets of means than terms or outputs, so that no axis is taken for another.
        [spreads] = np.std(on_host(terms), axis=2).T
        trials = means + _STEP * np.outer(spreads, range(len(means) + len(labels) + 1))
        try:
            together = batched.of_means(trials, np)
            agree = np.allclose(together, one_by_one.of_means(trials, np), rtol=1e-9, atol=0)
        except Exception:  # it has worked on one set of means
            agree = False
        return batched if agree else one_by_one

    def _check_value_by_value(self, example: Floats, terms: Array) -> None:
        """The terms of a series' first half must not depend on its second."""
        half = len(example) // 2 + self.span
        early, _ = self._terms(example[None, :half], np)
        if not np.allclose(early, terms[:, :, : early.shape[2]], rtol=1e-9, atol=0, equal_nan=True):
            raise ValueError(
                "g must work value by value, and this one uses others too, as a mean or a rank "
                "does. Make that mean one of its terms, and finish the work in f"
            )

    @property
    def axis(self) -> Dimension | None:
        return self.outputs

    @property
    def labels(self) -> list[str]:
        if self.outputs is None or isinstance(self.outputs.labels, range):
            return super().labels
        return [str(key) for key in self.outputs.labels]

    @property
    def reads_neighbours(self) -> bool:
        return self.span > 1

    def check(self, sample: Sample) -> None:
        check_runs(sample, self.span, f"span={self.span}")

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        def work(paths: Array, xp: Namespace) -> Array:
            return self.of_means(self.means_of(paths, xp), xp)

        return self._on_paths(work, batch, world, reduced[0])

    def averaged(self) -> tuple[Statistic, Callable[[Floats], Floats]]:
        means = replace(self, f=None, outputs=Dimension("term", range(self.term_count)))
        return means, lambda values: self.of_means(values.T, np).T

    def standard_error_reduction(self, world: World) -> Reduction:
        return Paths()

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Array) -> Array:
        """Those of the means of each replicate's own influence series."""

        def work(paths: Array, xp: Namespace) -> Array:
            return mean_errors(*self.refitted_influence(paths, most_order(world), xp), xp)

        return self._on_paths(work, batch, world, fit)

    def refitted_influence(self, paths: Array, order: int, xp: Namespace) -> tuple[Array, Array]:
        """(outputs, paths): each influence series' variance, and its inverse effective size."""
        series, counts = self._influence(paths, xp)
        variances, inflation = _refitted(series, counts, order, xp)
        return variances, inflation / counts

    def means_of(self, paths: Array, xp: Namespace) -> Array:
        """(terms, paths)."""
        return _means(*self._terms(paths, xp))

    def slow_shares(self) -> float:
        return SECOND_MOMENT_SHARE

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        _, known = self._terms(sample.values, np)
        by_output, _ = self._influence(sample.values, np)
        for series in by_output:
            with_gaps = np.where(known, series, np.nan)
            padded = np.pad(with_gaps, [(0, 0), (self.span - 1, 0)], constant_values=np.nan)
            yield Terms(centred_terms(padded))

    def _on_paths(
        self, work: Callable[..., Array], batch: Batch, world: World, paths: Array
    ) -> Array:
        """`work` gives (outputs, paths) for (paths, time), in the data's units."""

        def in_data_units() -> Array:
            return world.levels(batch, paths).reshape(-1, paths.shape[2])

        outputs = self.attempt(work, in_data_units, batch.xp)
        return outputs.reshape(-1, *paths.shape[:2]).transpose(1, 0, 2)

    def _terms(self, paths: Array, xp: Namespace) -> tuple[Array, Array]:
        """(terms, paths, time) with zeros where they reach a gap, and where they do not."""
        count = paths.shape[1] - self.span + 1

        # Adding zero makes the copies that g may write to. A gap in any makes their total NaN.
        shifted = [paths[:, k : k + count].reshape(-1) + 0 for k in range(self.span)]
        total = sum(shifted[1:], shifted[0])
        terms = _as_one_array(self.g(*shifted), xp)
        known = (total == total).reshape(-1, count)

        terms = as_numbers(terms, None, False, "g").astype(np.float64, copy=False)
        if terms.ndim > 2 or known.size not in terms.shape:
            raise ValueError(
                f"g must return an array like its arguments, or several; got shape {terms.shape} "
                f"for {known.size} values"
            )
        terms = terms if terms.shape[-1] == known.size else terms.transpose()
        return xp.where(known, terms.reshape(-1, *known.shape), 0.0), known

    def _arguments(self, means: Array) -> list[Array]:
        """f takes the means as one array, or as an argument each."""
        if len(means) > 1 and (self.f is None or argument_count(self.f) != len(means)):
            return [means]
        return [means[term] for term in range(len(means))]

    def _called(self, means: Array) -> Any:
        arguments = self._arguments(means)
        return arguments[0] if self.f is None else self.f(*arguments)

    def of_means(self, means: Array, xp: Namespace) -> Array:
        """From (terms, sets) to (outputs, sets)."""
        if self.f is None:
            return means
        if self.one_by_one:
            outputs = map(self._called, means.transpose())
            rows = [as_numbers(output, keys_of(output, False), False, "f") for output in outputs]
            return np.array(rows, np.float64).reshape(len(rows), -1).T

        output = self._called(means + 0)  # a copy, which f may write to
        if isinstance(output, dict):
            output = list(output.values())
        return _as_one_array(output, xp).reshape(-1, means.shape[1])

    def _influence(self, paths: Array, xp: Namespace) -> tuple[Array, Array]:
        """(outputs, paths, time), centred and with zeros at gaps, and the counts of terms."""
        terms, known = self._terms(paths, xp)
        means = _means(terms, known)
        counts = known.sum(axis=1)
        centred = (terms - means[:, :, None]) * known
        if self.f is None:
            return centred, counts

        # The delta method: the sum over k of (df / d mean_k) term_k, by central differences.
        steps = _STEP * xp.sqrt(row_dots(centred, centred, xp) / counts)
        total: Any = 0.0
        for k, unit in enumerate(np.eye(len(means))):
            shift = steps * xp.asarray(unit[:, None])
            rise = self.of_means(means + shift, xp) - self.of_means(means - shift, xp)
            total = total + ratio(rise, 2 * steps[k], xp)[:, :, None] * centred[k]
        return total, counts


def most_order(world: World) -> int:
    """Of an influence series' refit."""
    allowed = world.highest_order or world.refit_factors.shape[1] - 1
    return min(allowed, round(world.sampler.length ** (1 / 3)))


def mean_errors(variances: Array, inverse_effective_sizes: Array, xp: Namespace) -> Array:
    return xp.sqrt(variances) * mean_error(inverse_effective_sizes, xp, VARIANCE_WIDENING)


def _means(terms: Array, known: Array) -> Array:
    return terms.sum(axis=2) / known.sum(axis=1)


def _as_one_array(output: Any, xp: Namespace) -> Array:
    return xp.stack(list(output)) if isinstance(output, tuple | list) else output


def _refitted(series: Array, counts: Array, most_order: int, xp: Namespace) -> tuple[Array, Array]:
    """The variance, and by a Yule-Walker fit with AIC the long-run variance over it."""
    size = series.shape[2]
    sums = [row_dots(series[..., k:], series[..., : size - k], xp) for k in range(most_order + 1)]

    # Schur's recursion gives the partial autocorrelations, an order at a time.
    forward = sums[1:]
    backward = sums[:-1]
    ones = 1 + 0 * sums[0]
    criterion = least_criterion = ones  # exp(AIC / n), as a share of its value at order 0
    inflation = chosen_inflation = ones
    while forward:
        partial = xp.clip(ratio(forward[0], backward[0], xp), -MOST_PARTIAL, MOST_PARTIAL)
        next_forward = [f - partial * b for f, b in zip(forward[1:], backward[1:], strict=True)]
        backward = [b - partial * f for f, b in zip(forward[:-1], backward[:-1], strict=True)]
        forward = next_forward

        criterion = criterion * (1 - partial**2) * xp.exp(2 / counts)
        inflation = inflation * (1 + partial) / (1 - partial)
        chosen_inflation = xp.where(criterion < least_criterion, inflation, chosen_inflation)
        least_criterion = xp.minimum(criterion, least_criterion)
    return sums[0] / counts, chosen_inflation
