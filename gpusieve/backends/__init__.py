"""Backends: each turns a plan and a range of replicate numbers into statistics."""
