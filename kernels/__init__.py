"""Numba kernels: arrays in, arrays out. Private to regime-monitor; callers validate, kernels compute."""
