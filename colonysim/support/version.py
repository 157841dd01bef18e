__version__ = "0.8.0"  # each release has its own: see docs/python.md
