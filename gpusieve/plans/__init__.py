"""Immutable, picklable descriptions of the jobs that backends run."""
