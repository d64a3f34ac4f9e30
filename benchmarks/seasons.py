"""Seasons and growth. Name the studies to run: alarms, seasonal.

`held_out FOLDER` takes co2.csv and air_passengers.csv, as R's datasets give them, from a folder.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from processes import ARMA, HELD_OUT, with_gaps
from report import coverage, header, row
from scipy.signal import lfilter
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import gpusieve as gs

rng = np.random.default_rng(2028)
COUNT = 2000
OPTIONS = {"confidence_level": 0.9, "n_resamples": 399, "rng": rng, "axis": 1, "progress": False}
warnings.simplefilter("ignore")


def alarms():
    sunspots = tuple(gs.fit(gs.datasets.sunspots()).coefficients)
    processes = {
        "white noise": ARMA(),
        "AR(1) 0.9": ARMA((0.9,)),
        "AR(1) -0.8": ARMA((-0.8,)),
        "a random walk": lambda rng, count, length: ARMA()(rng, count, length).cumsum(axis=1),
        "AR(2) 1.39, -0.69": ARMA((1.39, -0.69)),
        "the sunspots' AR(9)": ARMA(sunspots),
        "the same, 35% gaps": with_gaps(ARMA(sunspots), 0.35),
        "AR(1) 0.4, 35% gaps": with_gaps(ARMA((0.4,)), 0.35),
        "AR(2), period 7, root 0.95": ARMA((1.185, -0.9025)),
        "held out: AR(2), period 16, root 0.93": ARMA((1.718, -0.865)),
        "a cycle of 12 steps and 0.7 SD": lambda rng, count, length: (
            ARMA()(rng, count, length) + 0.7 * np.cos(np.arange(length) * np.pi / 6)
        ),
    }
    cases = [(length, dated) for length in (48, 120, 600) for dated in (False, True)]
    header("Share with a SeasonWarning", "process", *(f"{n}{' months' * d}" for n, d in cases))

    def share(process, length, dated):
        months = pd.date_range("1950", periods=length, freq="MS") if dated else None
        result = gs.bootstrap(
            process(rng, COUNT, length),
            method="basic",
            time=months,
            nan_policy="omit",
            **OPTIONS | {"n_resamples": 1},
        )
        return sum("a cycle of" in text for text in result.flags.values()) / COUNT

    for name, process in processes.items():
        row(name, *(f"{share(process, *case):.3f}" for case in cases))
    worst = (max(share(process, *case) for process in HELD_OUT.values()) for case in cases)
    row("the worst of the intervals' held-out processes", *(f"{value:.3f}" for value in worst))


def seasonal():
    columns = "forecasts: the worst and best month", "winter mean", "summer mean", "mean", "slope"
    header("Monthly, SD from 2 in winter to 0.5 in summer, nominal 90%", "noise, years", *columns)
    options = OPTIONS | {"scheme": gs.Sieve(season=12)}
    for name, ar, years in [
        ("AR(1) 0.5", 0.5, 10),
        ("AR(1) 0.5", 0.5, 30),
        ("white", 0, 10),
        ("AR(1) 0.8", 0.8, 20),
    ]:
        n, times = 12 * years, np.arange(-120, 12 * years + 12)
        wave = np.cos(times * np.pi / 6)
        innovations = rng.standard_normal((COUNT, len(times))) * 2**wave
        data, means = (
            (lfilter([1], [1, -ar], innovations) - 10 * wave)[:, 120:],
            -10 * wave[120:-12],
        )
        low, high = gs.forecast(data[:, :n], 12, **options).pointwise
        months = ((low <= data[:, n:]) & (data[:, n:] <= high)).mean(axis=0)
        weights = (
            np.array([np.isin(np.arange(n) % 12, own) for own in ([11, 0, 1], [5, 6, 7])]) * 4 / n
        )
        low, high = gs.bootstrap(
            data[:, :n], [gs.stats.linear(weights), "mean"], **options
        ).confidence_interval
        covers = [
            coverage(low[:, k], high[:, k], truth, False)
            for k, truth in enumerate([*weights @ means, 0])
        ]
        slopes = gs.trend(data[:, :n], gs.Polynomial(1), at=[0], **options).coefficient_interval
        row(
            f"{name}, {years}",
            f"{months.min():.3f}, {months.max():.3f}",
            *covers,
            coverage(*np.array(slopes)[:, :, 1], 0, False),
        )


def held_out(folder):
    header("RMSE with the last 24 months held out", "series", "gpusieve", "ETS", "SARIMA")
    for name, log in [("co2", False), ("air_passengers", True)]:
        past, future = np.split(
            pd.read_csv(Path(folder, f"{name}.csv")).iloc[:, -1].to_numpy(float), [-24]
        )
        there, back = (np.log, np.exp) if log else (np.positive, np.positive)
        ets = ETSModel(pd.Series(there(past)), trend="add", seasonal="add", seasonal_periods=12)
        sarima = sm.tsa.SARIMAX(there(past), order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
        guesses = [gs.forecast(past, 24, log=log, rng=1).estimate]
        guesses += [back(np.asarray(model.fit(disp=False).forecast(24))) for model in (ets, sarima)]
        row(name, *(f"{np.sqrt(np.mean((guess - future) ** 2)):.3g}" for guess in guesses))


if sys.argv[1:2] == ["held_out"]:
    held_out(sys.argv[2])
else:
    for study in sys.argv[1:] or ["alarms", "seasonal"]:
        globals()[study]()
