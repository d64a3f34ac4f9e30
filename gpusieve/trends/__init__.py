"""Smoothers for trends, and the noise that is left beside them."""
