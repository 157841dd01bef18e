__version__ = "0.6.0"  # each release has its own: see docs/python.md
