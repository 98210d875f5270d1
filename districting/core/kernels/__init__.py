"""The compiler of numba kernels, and the kernels that several solvers share."""
