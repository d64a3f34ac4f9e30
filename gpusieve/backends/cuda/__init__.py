"""The backend for NVIDIA GPUs. CuPy is imported only when it is first needed."""
