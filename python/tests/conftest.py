from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parents[2] / "projects" / "data"


@pytest.fixture
def phone_ruler():
    return DATA / "phone-ruler.csv"


@pytest.fixture
def decay():
    """The closed form of a 3 Hz oscillator with Coulomb friction of 0.05 N/kg, in mm at 200 Hz, with noise."""
    phase = 2 * np.pi * 3 * np.arange(1000) / 200
    offset = 1e3 * 0.05 / (2 * np.pi * 3) ** 2
    half_cycle = np.floor(phase / np.pi)
    x = (10 - (2 * half_cycle + 1) * offset) * np.cos(phase) + offset * np.cos(np.pi * half_cycle)
    return x + np.random.default_rng(1).normal(0, 0.02, x.size)
