"""The sieve bootstrap for time series, on a GPU or in vectorised C++."""

from gpusieve import datasets, stats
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
    SieveWarning,
    UnstableModelError,
)
from gpusieve.fitting.robust import MEstimator
from gpusieve.procedures.bootstrap import bootstrap
from gpusieve.procedures.fit import fit
from gpusieve.procedures.memory import memory_parameter
from gpusieve.procedures.order import select_order
from gpusieve.procedures.simulate import simulate
from gpusieve.results.bootstrap import BootstrapResult
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.model import ARModel
from gpusieve.results.order import OrderSelection
from gpusieve.schemes.blocks import Blocks
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.sieve import Sieve

__version__ = "0.1.0"

__all__ = [
    "CPU",
    "CUDA",
    "ARModel",
    "BackendError",
    "Blocks",
    "BootstrapResult",
    "ConfidenceInterval",
    "Dask",
    "DataWarning",
    "FitWarning",
    "FractionalSieve",
    "LongMemoryWarning",
    "MEstimator",
    "NonStationaryWarning",
    "OrderSelection",
    "OutputTooLargeError",
    "ReplicateWarning",
    "Sieve",
    "SieveWarning",
    "UnstableModelError",
    "bootstrap",
    "datasets",
    "fit",
    "memory_parameter",
    "select_order",
    "show_backends",
    "simulate",
    "stats",
]
