__version__ = "0.7.0"  # each release has its own: see docs/python.md
