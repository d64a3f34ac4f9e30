"""Estimation on the host, in float64, for many series at once."""
