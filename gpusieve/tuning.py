"""The constants that simulation or judgement set, each with its reason.

Any of them can change an interval or a warning; benchmarks/audit.py shows how. Sizes of batches and
grids, tolerances for rounding and the numbers in published rules stand where they are used.
"""

# --- The noise model, which gives every weighted sum its default interval ---
# Its families, with the ranges of their parameters, are in fitting/noise_bank.py.

# The prior weight of long memory; half of it beside walks, or for half its range. With none, the
# mean of real records is covered no better than by one autoregression. More would widen the
# intervals of white noise.
LONG_MEMORY_WEIGHT = 0.2
# That of plain random walks, where a trend or a regressor is estimated. With less, the trend test
# rejects a fifth of short walks. With more, it loses power on short series.
WALK_WEIGHT = 0.045
# That of each other kind of walk. They can mimic stationary noise, so they cost a short series
# power; but a long one needs them, and its data outweigh a small prior.
RARE_WEIGHT = 0.005
# In a field, the usual prior counts for as much as this many independent cells.
PRIOR_CELLS = 3
# The models are weighed on this many of the slowest cosines. No model is exactly right, and with
# more the fine detail of a long series would choose the model for its slow swings. With fewer,
# long series get the wide intervals of short ones.
MODELLED_COSINES = 1024
# A lag that the bank misses must beat BIC by this much, since some 25 lags are tried.
LAG_MARGIN = 2.0
# The variance counts as uneven where the squares' correlations over so many lags pass this score.
UNEVEN_LAGS = 10
UNEVEN_SCORE = 2.5

# --- What counts as trend ---

# A polynomial of this degree is the trend test's trend if it leaves so many times less than a
# parabola does. It does that for under one random walk in a hundred.
PATTERN_DEGREE = 9
PATTERN_RATIO = 4.0
# Mann-Kendall's noise is clipped this far beyond its outer deciles, in their range. That is 2.6
# standard deviations of a normal, which it leaves nearly as it is.
OUTLIER_FENCE = 0.5
# A kernel's noise is what is left beside so many curves for the cube root of the length, or for
# each window in the sample if that is more. They hold what the smoother passes.
CURVES_A_CUBE_ROOT = 1.5
CURVES_A_WINDOW = 0.6
# The widest bandwidth that is tried, and the share of the best one that is taken: a band must
# cover the smoother's bias too.
WIDEST_BANDWIDTH = 0.3
UNDERSMOOTHING = 0.6

# --- Change points ---

# A regime has at least so many points, and at least one in so many of the series.
LEAST_REGIME = 5
MOST_REGIMES = 10
# A fit is scored by an autoregression of its residuals, of up to this order.
BREAK_ORDER = 3
# What a break costs in that score, in log n. With 2, up to a quarter of the counts are wrong.
BREAK_CHARGE = 3
# The noise's autoregression reaches over this share of the shortest regime, up to so many lags.
# With 3 lags at every length, weak slow swings gave long series up to 45% of false changes.
REGIME_REACH = 0.3
MOST_REGIME_REACH = 20

# --- Forecasts ---
# These were set on half the series of two competitions; benchmarks/competitions.py scores the rest.

# The prior weight of a unit root, against 1 for a level. More suits the competitions, and less
# suits short stationary series.
FORECAST_WALK_WEIGHT = 0.5
# A second unit root, in the steps, gets this share of its odds. Real series seldom keep one.
SECOND_WALK_ODDS = 0.01
# A model with less weight is left out: it would cost a fit, and hardly move the bands.
LEAST_MODEL_WEIGHT = 0.05
# The prior odds that the mean of the steps is chance.
NO_DRIFT_ODDS = 2.0
# The F test that finds a season of the calendar has this level.
SEASON_SIGNIFICANCE = 0.01
# A positive series is forecast on its own scale if that leads square roots by this much in log
# likelihood, or if its greatest value is under this multiple of its least, so that both are alike.
TRANSFORM_LEAD = 2.0
LEAST_RANGE_FOR_ROOTS = 1.25
# A drift may change by up to so many of its standard errors, since the steps would show more. Of
# that it may lose all, but gain only this share, or a short series' growth would explode.
MOST_DRIFT_CHANGE = 8.0
MOST_DRIFT_GAIN = 0.25
# Residuals keep their skewness beyond this normal score. Below it, it is mostly chance, and would
# leave one side of a short series' band too near.
SKEWNESS_SCORE = 2.5
# The grids of fitting/clustering.py: GARCH's two parameters, and the factors of a change. The power
# of its likelihood lies between the normal's, which outliers mislead, and Laplace's, which is slow
# to see a burst.
VOLATILITY_MEMORIES = 0.6, 0.8, 0.9, 0.96
VOLATILITY_SHARES = 0.5, 0.8, 0.95
VOLATILITY_CHANGES = 1 / 16, 1 / 8, 1 / 4, 1 / 2, 2, 4, 8, 16
VOLATILITY_POWER = 1.5
# A harmonic of the seasonal variance is kept beyond this squared score, as AIC would keep it.
SEASONAL_VARIANCE_CHARGE = 2.0
# The tails of a t with fewer degrees of freedom would give a few points an absurd band.
LEAST_FORECAST_FREEDOM = 4
# With fewer, the refits of a model that is named in full would do the same.
LEAST_REFITTED_POINTS = 20

# --- Standard errors from a refit: method="studentized", other statistics, named forecasts ---
# Each widening is about the least that gave nominal coverage on the tuning processes of
# benchmarks/processes.py. See fitting/widening.py.

MEAN_WIDENING = 15
FUNCTION_WIDENING = 12  # less, since its standard error is rougher, which widens it already
VARIANCE_WIDENING = 20  # and autocovariances: squares understate persistence more
CORRELATION_WIDENING = 8  # its plain standard error shrinks with persistence, and its bias does not
SHARE_WIDENING = 6  # times the kurtosis, since outliers hide persistence from a linear fit
FORECAST_WIDENING = 5  # most of a forecast's error is the future's own, which needs none
# Under method="auto" a replicate's order is at most so many lags above the data's. Few would
# choose more, and trying them all takes most of the time.
SPARE_REFIT_LAGS = 4
# A fit cannot tell apart effective sample sizes below this. Treating them alike loses
# no coverage, and spares them the intervals, many times too wide, of a root near 1.
LEAST_EFFECTIVE_SIZE = 6
# A series' variance may lie in a few spikes. A replicate that draws none of them is taken to keep
# this share of the standard deviation, or its pivot would have no bound.
LEAST_SPREAD = 0.2
# Slow swings widen a mean by some factor, and a product of centred values by this power of it.
SECOND_MOMENT_SHARE = 0.5
# Of an indicator's variance, this much is linear in a normal series: 0.64 at the median, and 0.34
# at the outer deciles.
LINEAR_SHARE = 0.5
# The correlation at which a covariance's link turns from a line into a logarithm.
COVARIANCE_KNEE = 0.5
# A single value that holds most of the variance would otherwise have all the leverage.
MOST_LEVERAGE = 0.5
# Beyond this multiple of the series' variance, gaps have spoilt a fit. Others stay under 1.1.
MOST_EXCESS = 1.3

# --- Users' functions ---

# Of a long path, an average differs from the mean over its pieces by its bias and little else.
# The greatest value, a sum or the first value differ by more than these, in standard errors.
MOST_SCATTER = 0.45
MOST_BIAS = 1.5
# Below this variance inflation, persistence changes any spread too little to be measured.
CLEAR_INFLATION = 1.5
# Rotating moves a function of values and their neighbours only through the one seam. If it moves
# by this share of what shuffling does, the function depends on positions in time.
MOST_SEAM = 0.5

# --- The checks of method="auto" ---

# Clustered volatility fades slowly, so its evidence is summed over lags that fade at this rate.
CLUSTER_FADING = 0.8
# Scores that count. Together they doubt about 4% of linear series, which costs almost no width.
CLUSTER_SCORE = 2.0
LEVEL_SCORE = 2.5
PREDICTION_SCORE = 3.0
# Residuals beyond these are far from normal; normal ones seldom are, from 30 points on.
MOST_SKEWNESS = 1.0
MOST_KURTOSIS = 6.0
# If this few values hold the variance, one replicate in fifty draws none of them.
FEW_OUTLIERS = 4

# --- Warnings ---

# A sum that rests on fewer points cannot show its own variance.
FEW_POINTS = 6
# A unit root beside a trend is warned of beyond this probability. Most walks pass it, and few
# series that are as persistent as AR(1) 0.5, however short.
WANDERING_PROBABILITY = 1 / 3
# A random walk's effective sample size is about four, whatever its length, and seldom more than
# fourteen. That of a short stationary series is small too, so the bar follows shares of the length.
SMALL_EFFECTIVE_SIZE = 4
WALK_EFFECTIVE_SIZE = 14
WALK_SHARE = 0.04
SHORT_SHARE = 0.15
# The means of its tenths then hold this share of its variance, which a noiseless cycle's do not.
DRIFTING_SHARE = 0.1
# A series grows if its slope on its last value passes this, and its lag-1 correlation is no chance.
GROWTH = 1.02
GROWTH_CORRELATION = 0.3
# A forecast is told of logarithms if the mean rate of growth is so many of its standard deviations,
# and the series has grown by this factor.
STEADY_GROWTH = 3
GREAT_GROWTH = 10
# Interleaved chains have a correlation that is so many times all those before it, with this score.
INTERLEAVED_PEAK = 2.5
INTERLEAVED_SCORE = 6.0
# An end that lies so many times the estimate and its replicates' spread away is taken as infinite.
# A variance gets its square.
MOST_FINITE_FACTOR = 1000
# Lags are measured across gaps that a scheme has closed up, if they part this share of neighbours.
MOST_SEAMS = 0.05
# Volatility is warned of beyond this sum of two normal scores: that of its clustering, and that of
# the tails' weight. Heavy tails may have other causes, so theirs counts only up to the second.
VOLATILITY_SCORE = 2.8
MOST_TAIL_SCORE = 2.0
# A function of long-tailed data is tried with its farthest value moved out by this factor. Such
# tails often give that from one sample to the next.
UNSEEN_EXTREME = 2
# The least d that counts as long memory, and as strong. Weak memory is easily mimicked, so it needs
# the greater lead in AIC. benchmarks/long_memory.py measures the false alarms.
LEAST_MEMORY = 0.15
STRONG_MEMORY = 0.37
MEMORY_LEAD = 6.5
STRONG_MEMORY_LEAD = 4.5
# A line's height over its surroundings in the spectrum, and its lead in AIC, where the dates name
# the period and where it is searched for. benchmarks/seasons.py measures the false alarms.
NAMED_HEIGHT = 2.5
NAMED_LEAD = 14.0
FOUND_HEIGHT = 30.0
FOUND_LEAD = 22.0
# In a series that is long enough for it to drift, a cycle hardly reaches this: any lead will do.
TOWERING_HEIGHT = 200.0
TOWERING_LENGTH = 72
# A cycle's rival needs this many whole stretches for each point, or it would fit by chance.
LEAST_STRETCHES = 0.25
# If a smaller share of a field's cells has a cycle, they may be false alarms.
SEASONAL_SHARE = 0.1
# A season is said to drift beyond this normal score, which a fixed one passes once in 200 series.
# With fewer cycles the score is not defined.
DRIFT_SCORE = 2.6
LEAST_CYCLES = 3
# A field's leading mode counts as shared beyond this multiple of what independent cells reach, and
# as slow beyond this normal score.
MODE_EXCESS = 1.25
MODE_SCORE = 2.5
