"""Pictures, with Matplotlib and SciPy from the extra `plot`."""
