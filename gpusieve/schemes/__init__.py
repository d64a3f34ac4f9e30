"""Resampling schemes: each turns a sample into a process to draw replicates from."""
