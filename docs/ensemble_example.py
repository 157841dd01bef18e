"""From parameters to an ensemble plot, written to ensemble.png in the current folder."""

from colonysim import Parameters, ensemble

parameters = Parameters.preset("dataset1", case=4, A=0.3)
result = ensemble(parameters, seeds=20, until_cells=150)

final = result.bands().iloc[-1]
print(f"At {final.area:.0f} µm² the aspect ratio is {final.aspect_ratio:.2f} ± {final.aspect_ratio_sd:.2f}.")
result.plot("ensemble.png")
