"""The simulations of Doumic, Hecht and Peurichard (2020), run again and set beside the paper's numbers."""
