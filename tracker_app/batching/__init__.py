"""Tracks many recordings with one set of flags, on Dask."""
