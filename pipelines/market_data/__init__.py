"""Data from the store: taking files in, choosing what a study needs, and fitting models to it."""
