"""From replicates to confidence intervals and bands."""
