"""Pure functions of a table of cells, simulated or measured."""
