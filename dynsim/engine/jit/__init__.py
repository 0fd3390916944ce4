"""From plain functions to machine code. Nothing outside this folder touches numba's or llvmlite's internals."""
