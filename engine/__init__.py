"""The mathematics: NumPy, SciPy and numba. No files, data frames or SQL."""
