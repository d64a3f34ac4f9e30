"""The sieve bootstrap for time series, on a GPU or in vectorised C++."""

from gpusieve import datasets, formats, stats
from gpusieve.backends.cpu import CPU
from gpusieve.backends.cuda.backend import CUDA
from gpusieve.backends.dask import Dask
from gpusieve.backends.selection import show_backends
from gpusieve.errors import (
    BackendError,
    DataWarning,
    FitWarning,
    LongMemoryWarning,
    NonStationaryWarning,
    OutputTooLargeError,
    ReplicateWarning,
    SeasonWarning,
    SieveWarning,
    SlowBackendWarning,
    UnstableModelError,
)
from gpusieve.fitting.robust import MEstimator
from gpusieve.procedures.bootstrap import bootstrap
from gpusieve.procedures.change_points import change_points
from gpusieve.procedures.compare import compare
from gpusieve.procedures.fit import fit
from gpusieve.procedures.forecast import forecast
from gpusieve.procedures.linearity_test import linearity_test
from gpusieve.procedures.memory_parameter import memory_parameter
from gpusieve.procedures.normality_test import normality_test
from gpusieve.procedures.regress import regress
from gpusieve.procedures.select_order import select_order
from gpusieve.procedures.simulate import simulate
from gpusieve.procedures.trend import trend
from gpusieve.procedures.trend_test import trend_test
from gpusieve.procedures.unit_root_test import unit_root_test
from gpusieve.results.bands import TrendResult
from gpusieve.results.bootstrap import BootstrapResult
from gpusieve.results.change_points import ChangePointResult
from gpusieve.results.comparison import ComparisonResult
from gpusieve.results.forecast import ForecastResult
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.model import ARModel
from gpusieve.results.models import ARModels
from gpusieve.results.order import OrderSelection
from gpusieve.results.regression import RegressionResult
from gpusieve.results.testing import TestResult
from gpusieve.results.trend_test import TrendTestResult
from gpusieve.results.unit_root import UnitRootResult
from gpusieve.results.vector_model import VARModel
from gpusieve.schemes.blocks import Blocks
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorSieve
from gpusieve.trends.kernel import Kernel
from gpusieve.trends.regression import Harmonic, Polynomial, Regression

formats.install()

__version__ = "0.2.0"

__all__ = [
    "CPU",
    "CUDA",
    "ARModel",
    "ARModels",
    "BackendError",
    "Blocks",
    "BootstrapResult",
    "ChangePointResult",
    "ComparisonResult",
    "ConfidenceInterval",
    "Dask",
    "DataWarning",
    "FitWarning",
    "ForecastResult",
    "FractionalSieve",
    "Harmonic",
    "Kernel",
    "LongMemoryWarning",
    "MEstimator",
    "NonStationaryWarning",
    "OrderSelection",
    "OutputTooLargeError",
    "Polynomial",
    "Regression",
    "RegressionResult",
    "ReplicateWarning",
    "SeasonWarning",
    "Sieve",
    "SieveWarning",
    "SlowBackendWarning",
    "TestResult",
    "TrendResult",
    "TrendTestResult",
    "UnitRootResult",
    "UnstableModelError",
    "VARModel",
    "VectorSieve",
    "bootstrap",
    "change_points",
    "compare",
    "datasets",
    "fit",
    "forecast",
    "linearity_test",
    "memory_parameter",
    "normality_test",
    "regress",
    "select_order",
    "show_backends",
    "simulate",
    "stats",
    "trend",
    "trend_test",
    "unit_root_test",
]
