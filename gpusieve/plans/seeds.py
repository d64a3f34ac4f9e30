"""From the `rng` argument to a seed and the generator's key."""

import numbers
from collections.abc import Iterable

import numpy as np

from gpusieve.hints import Rng


def seed_from(rng: Rng) -> int:
    """An integer that, passed as `rng`, gives the same run. A Generator is advanced."""
    if rng is None:
        rng = np.random.default_rng()
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**63))
    if isinstance(rng, np.random.SeedSequence):
        if isinstance(rng.entropy, int) and not rng.spawn_key and rng.pool_size == 4:
            return rng.entropy
        return _join(rng.generate_state(4))
    if isinstance(rng, bool) or not isinstance(rng, numbers.Integral):
        raise TypeError(f"rng must be None, an integer, a SeedSequence or a Generator; got {rng!r}")
    if int(rng) < 0:
        raise ValueError(f"rng must not be negative; got {rng}")
    return int(rng)


def key_from(seed: int) -> int:
    return _join(np.random.SeedSequence(seed).generate_state(2))


def _join(words: Iterable[int]) -> int:
    return sum(int(word) << (32 * place) for place, word in enumerate(words))
