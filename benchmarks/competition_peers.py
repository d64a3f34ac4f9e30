"""statsforecast's forecasts of the competitions. AutoARIMA takes an hour, so they are kept.

`python benchmarks/competition_peers.py HALF [PEER ...]` makes them, in build/competitions.
"""

import pickle
import sys
import warnings
from pathlib import Path

from competition_series import LEVELS, Forecast, half

PEERS = "SeasonalNaive", "AutoETS", "AutoARIMA"
FOLDER = Path(__file__).parents[1] / "build" / "competitions"


def forecast_by(peer, series):
    from statsforecast import models

    model = getattr(models, peer)(season_length=series.period)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        columns = model.forecast(series.past, len(series.future), level=list(LEVELS))
    bands = {level: (columns[f"lo-{level}"], columns[f"hi-{level}"]) for level in LEVELS}
    return Forecast(columns["mean"], bands)


def kept_forecasts(peer, half_name):
    path = FOLDER / f"{peer}-{half_name}.pickle"
    if not path.exists():
        forecasts = [forecast_by(peer, series) for series in half(half_name)]
        FOLDER.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(forecasts))
    return pickle.loads(path.read_bytes())


if __name__ == "__main__":
    for name in sys.argv[2:] or PEERS:
        kept_forecasts(name, sys.argv[1])
