"""The plain NumPy backend, written apart from the kernels so that it can check them."""
