"""The model: who divides when (lineage), who is there (population), and where the cells go (forces, integrator)."""
