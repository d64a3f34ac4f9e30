"""A mock of the CUDA runtime and driver, on which the real CuPy runs."""
