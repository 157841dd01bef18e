"""The Data tab, which only the server has, as reading data needs pandas and SciPy."""
