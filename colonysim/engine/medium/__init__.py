"""Chemicals in the medium: how they spread, and how cells sense and exchange them."""
