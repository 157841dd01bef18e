"""A colony in a Panel app of your own: panel serve docs/replay_app.py"""

import panel as pn

from colonysim import Parameters, Simulation


def colony(friction: float) -> object:
    return Simulation(Parameters.preset("dataset1", case=4, A=friction), seed=1).run(until_cells=100).replay()


friction = pn.widgets.FloatSlider(name="Friction ratio A", start=0.1, end=1, step=0.1, value=0.5)
pn.Column(friction, pn.bind(colony, friction.param.value_throttled), sizing_mode="stretch_width").servable()
