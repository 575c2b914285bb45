"""Compiles plain classes into one loop. Only this package imports numba, and only when it must."""
