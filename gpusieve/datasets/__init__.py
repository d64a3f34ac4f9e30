"""Three classic yearly series, with the figures of R's ``datasets`` package."""

from pathlib import Path

import numpy as np

from gpusieve.hints import Vector

__all__ = ["lake_huron", "nile", "sunspots"]


def nile() -> Vector:
    """Flow of the Nile at Aswan, 1871 to 1970, from Durbin and Koopman (2001).

    Returns
    -------
    numpy.ndarray
        100 yearly values, in units of 10^8 cubic metres.

    Examples
    --------
    >>> gs.datasets.nile()[:3]
    array([1120., 1160.,  963.])
    """
    return _load("nile")


def sunspots() -> Vector:
    """Sunspot numbers, 1700 to 1988, from Tong (1996).

    Returns
    -------
    numpy.ndarray
        289 yearly values.

    Examples
    --------
    >>> gs.datasets.sunspots()[:3]
    array([ 5., 11., 16.])
    """
    return _load("sunspots")


def lake_huron() -> Vector:
    """Level of Lake Huron, 1875 to 1972, from Brockwell and Davis (1991).

    Returns
    -------
    numpy.ndarray
        98 yearly values, in feet.

    Examples
    --------
    >>> gs.datasets.lake_huron()[:3]
    array([580.38, 581.86, 580.97])
    """
    return _load("lake_huron")


def _load(name: str) -> Vector:
    return np.loadtxt(Path(__file__).with_name(f"{name}.csv"), delimiter=",", skiprows=1, usecols=1)
