"""Every constant that simulation or judgement set, and that can change an interval or a warning.

Sizes of batches, tolerances for rounding and the numbers in published rules are not tuned, and
stand where they are used. benchmarks/audit.py measures what these allow.
"""

# --- The noise model, which gives every weighted sum its default interval ---

# The prior weight of noise that never forgets. With none, the mean of real records is covered no
# better than by one fitted autoregression; more would widen the intervals of white noise.
LASTING_WEIGHT = 0.2
# The part of it that goes to plain random walks, where a trend or a regressor is estimated. With
# less, the trend test rejects over 15% of walks; with more, it loses power on short series.
WALK_WEIGHT = 0.08
# That of each other kind of walk. They can mimic stationary noise, so they cost a short series
# power; but a long one needs them, and its data outweigh a small prior.
RARE_WEIGHT = 0.01
# The models are weighed on this many of the slowest cosines. No model is exactly right, and with
# more the fine detail of a long series would choose the model for its slow swings.
MODELLED_COSINES = 1024
# A lag that the bank misses must beat BIC by this much: some 25 lags are tried.
LAG_MARGIN = 2.0
# In a field, the usual prior counts for as much as this many independent cells.
PRIOR_CELLS = 3
# A series' variance may lie in a few spikes. A replicate that draws none of them is taken to keep
# this share of the standard deviation, or its pivot would have no bound.
LEAST_SPREAD = 0.2
# Slow swings move a product of values less than they move a mean.
SECOND_MOMENT_SHARE = 0.5
# Mann-Kendall's noise is clipped this far beyond its outer deciles, in their range. That is 2.6
# standard deviations of a normal, which it leaves nearly as it is.
OUTLIER_FENCE = 0.5

# --- Warnings ---

# A sum that rests on fewer points cannot show its own variance.
FEW_POINTS = 6
# A unit root is warned of where it is more likely than not.
WANDERING_PROBABILITY = 0.5
# Volatility is warned of beyond this sum of two normal scores: that of its clustering, and that of
# the tails' weight. Heavy tails may have other causes, so theirs counts only up to the second.
VOLATILITY_SCORE, MOST_TAIL_SCORE = 2.5, 2.0
# A season is said to drift beyond this normal score, which a fixed one passes once in 200 series.
DRIFT_SCORE = 2.6
# With fewer cycles, that score is not defined or has no power.
LEAST_CYCLES = 3
# A field's leading mode counts as shared beyond this multiple of what independent cells reach, and
# as slow beyond this normal score.
MODE_EXCESS, MODE_SCORE = 1.25, 2.5
