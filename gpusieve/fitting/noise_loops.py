"""The steps of `noise_weights`, by the compiled loops of cuda_kernels/noise_loops.cuh."""

import numpy as np

from gpusieve.fitting.noise_weights import DRAWS, SHUFFLE, Evidence, Posterior, SumTerms
from gpusieve.row_loops import RowLoops, Table
from gpusieve.tuning import UNEVEN_SCORE


def weigh_models_by(loops: RowLoops, evidence: Evidence) -> Posterior:
    length = evidence.length
    unamended = _weigh(loops, evidence, np.ones((1, length)), np.ones((1, 1)))

    angles = np.pi * np.arange(2 * length) / length
    settings = np.array([[evidence.uneven_lags, UNEVEN_SCORE, evidence.lag_bar]])
    innovations = loops.inverse_cosines(unamended.whitened)
    information, filters = loops.run(
        "find_amendments",
        [innovations, evidence.taken, settings, np.cos(angles)[None], np.sin(angles)[None]],
        outputs=[1, length],
        scratch=length + 4 * evidence.taken.shape[1],
    )
    return _weigh(loops, evidence, filters, information)


def _weigh(loops: RowLoops, evidence: Evidence, filters: Table, information: Table) -> Posterior:
    bank = evidence.bank
    count = len(bank.spectra)
    of_series = evidence.coefficients, filters, information
    of_fit = evidence.freedom, evidence.log_determinants
    of_bank = bank.edges, bank.precisions, bank.log_spectra, evidence.log_prior, SHUFFLE.argsort()
    weights, models, variances, typical_spectra, whitened = loops.run(
        "weigh_models",
        [*of_series, *of_fit, *(table[None] for table in of_bank)],
        outputs=[count, DRAWS, DRAWS, evidence.length, evidence.length],
        scratch=count,
    )
    return Posterior(bank, weights, models, variances, filters, typical_spectra, whitened)


def error_scales_by(
    loops: RowLoops, posterior: Posterior, innovations: Table, freedom: Table, terms: SumTerms
) -> Table:
    bank = posterior.bank
    of_series = posterior.models, posterior.variances, posterior.filters, innovations, freedom
    [scales] = loops.run(
        "error_scales",
        [*of_series, bank.edges[None], bank.spectra[None], *terms],
        outputs=[(terms.units.shape[1], DRAWS)],
        scratch=len(bank.starts),
    )
    return scales
