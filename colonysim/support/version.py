__version__ = "0.5.0"  # each release has its own: see docs/python.md
