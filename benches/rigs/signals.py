"""Inputs that start and end at rest, and are band-limited between their samples.

Frequencies are shares of the sample rate. A level of about one is left for the caller to scale.
"""

import numpy as np
from scipy.signal.windows import tukey

from .structure import Array, Random


def faded(values: Array) -> Array:
    return np.asarray(values * tukey(len(values), 128 / len(values)))


def noise(random: Random, count: int, low: float, top: float) -> Array:
    frequencies = np.fft.rfftfreq(count)
    spectrum = np.fft.rfft(random.normal(size=count)) * ((frequencies >= low) & (frequencies <= top))
    values = np.fft.irfft(spectrum, count)
    return faded(values / values.std())


def sweep(random: Random, count: int, low: float, top: float) -> Array:
    """Linear or logarithmic, and mostly upward."""
    frequencies = np.linspace(low, top, count) if random.random() < 0.5 else np.geomspace(low, top, count)
    if random.random() < 0.25:
        frequencies = frequencies[::-1]
    return faded(np.sin(2 * np.pi * np.cumsum(frequencies)))


def hammer(random: Random, count: int, _low: float, top: float) -> Array:
    """One to three Gaussian pulses, whose spectrum is 15 dB down at `top`."""
    width = np.sqrt(1.5 * np.log(10)) / (2 * np.pi * top)
    blows = int(random.choice([1, 1, 2, 3]))
    values = np.zeros(count)
    for blow in range(blows):
        moment = count * blow / blows + random.uniform(30, 100)
        values += random.uniform(10, 25) * np.exp(-0.5 * ((np.arange(count) - moment) / width) ** 2)
    return values


SIGNALS = {"random": noise, "sweep": sweep, "hammer": hammer}
