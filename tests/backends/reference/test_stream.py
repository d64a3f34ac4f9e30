"""The random stream is a promise to users: nothing here may be changed to make a test pass."""

import numpy as np
import pytest
import randomgen
from scipy import stats

import gpusieve as gs
from gpusieve.backends.reference.stream import philox, xoshiro
from gpusieve.inference.paths import paths_plan
from gpusieve.inputs.series import Sample
from gpusieve.plans.seeds import key_from
from gpusieve.running.run import Run
from gpusieve.schemes.interface import fit_process


def run_philox(counter, key):
    return [int(word[0]) for word in philox([np.array([c], np.uint64) for c in counter], key)]


def documented_words(seed, position, replicate, segment, count):
    """docs/random-stream.md in plain integers, with randomgen's Philox."""
    key = np.random.SeedSequence(seed).generate_state(2)
    counter = replicate | (segment % 2**24) << 64 | position << 96
    generator = randomgen.Philox(
        counter=(counter - 1) % 2**128, key=int(key[0]) | int(key[1]) << 32, number=4, width=32
    )
    s, words = generator.random_raw(4).tolist(), []

    def rotate(word, bits):
        return (word << bits | word >> 32 - bits) % 2**32

    for _ in range(count):
        words.append((rotate((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32)
        s = [
            s[0] ^ s[3] ^ s[1],
            s[1] ^ s[2] ^ s[0],
            s[2] ^ s[0] ^ (s[1] << 9) % 2**32,
            rotate(s[3] ^ s[1], 11),
        ]
    return words


PINNED = {
    gs.Sieve(): [85.901391005, 47.457898264],
    gs.Sieve(innovations="smoothed"): [44.035563879, 42.719460797],
    gs.Sieve(innovations="wild"): [44.398319935, 122.65128885],
    gs.Sieve(innovations="gaussian"): [41.687184, 20.591566293],
    gs.Blocks(kind="moving"): [154.4, 68.1],
    gs.Blocks(kind="circular"): [10.2, 132],
    gs.Blocks(kind="stationary"): [10.2, 1.8],
}


def test_philox_known_answer():
    assert run_philox([0, 0, 0, 0], 0) == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]


def test_xoshiro_known_answer():
    words = xoshiro([np.array([k], np.uint32) for k in (1, 2, 3, 4)], 4)
    assert words.ravel().tolist() == [641, 1573767, 3222811527, 3517856514]


@pytest.mark.parametrize("first", [0, 2**32 - 2, 2**40 + 5])
def test_draws_follow_the_documented_stream(backend, rng, first):
    values = rng.permutation(300).astype(float)
    run = Run(1, 7, backend, "float64", False)
    world = fit_process(gs.Sieve(order=0), Sample(values[None], np.array([5])), run).world
    plan = paths_plan(world.sampler, world.locations, world.scales, "float64")
    [(_, paths)] = run.batches(plan, 4, first)
    for number, path in enumerate(paths[0], first):
        words = documented_words(7, 5, number, 0, 256) + documented_words(7, 5, number, 1, 44)
        np.testing.assert_array_equal(path, values[[word * 300 >> 32 for word in words]])


def test_burn_in_comes_from_the_segment_before_time_zero(backend, sunspots):
    model = gs.fit(sunspots, order=1)
    words = documented_words(7, 0, 0, -1, 16) + documented_words(7, 0, 0, 0, 1)
    value = 0
    for word in words:
        value = model.coefficients[0] * value + model.residuals[word * 288 >> 32]
    scheme = gs.Sieve(order=1, burn_in=16)
    paths = gs.simulate(sunspots, scheme=scheme, n_resamples=1, rng=7, backend=backend)
    assert paths[0, 0] == pytest.approx(model.mean + value, rel=1e-12)


@pytest.mark.parametrize("scheme", PINNED)
def test_a_seed_keeps_its_replicates(backend, sunspots, scheme):
    paths = gs.simulate(sunspots, scheme=scheme, n_resamples=2, rng=2026, backend=backend)
    np.testing.assert_allclose([paths[0, 0], paths[1, 288]], PINNED[scheme], rtol=1e-8)


def test_key_is_pinned():
    assert key_from(0) == 0xDB2CD7E7B0F478BE


def test_gaussian_draws_are_normal_and_unrelated(sunspots):
    scheme = gs.Sieve(order=0, innovations="gaussian")
    z = (
        gs.simulate(sunspots, scheme=scheme, n_resamples=2000, rng=0) - sunspots.mean()
    ) / sunspots.std()
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-3
    for products in (z[1:] * z[:-1], z[:, 1:] * z[:, :-1], z[:, 256:] * z[:, :33]):
        assert abs(products.mean()) < 4 / np.sqrt(products.size)
