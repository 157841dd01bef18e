"""The model: who divides when (lineage), and where the cells go (kernels, trajectory)."""
