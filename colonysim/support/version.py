__version__ = "0.9.0"  # each release has its own: see docs/python.md
