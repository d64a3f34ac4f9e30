"""A stand-in for CuPy that runs the real kernel sources on the host. See docs/architecture.md."""
