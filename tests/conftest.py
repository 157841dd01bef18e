import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from colonysim import Parameters, Simulation

settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# A shell starts background jobs with Ctrl-C ignored, and their children inherit that. Some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def case4():
    return Parameters.preset("dataset1", case=4)


@pytest.fixture
def colony(case4):
    return Simulation(case4, seed=1).run(until_cells=60)


@pytest.fixture(scope="session")
def real_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent: users' real files are not part of the project")
    return folder
