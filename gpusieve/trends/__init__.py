"""Smoothers for trends, and the curves that span them."""
