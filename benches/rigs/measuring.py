"""The measuring chain. Channels are rows, with the input first, and sizes are shares of their standard deviation."""

from typing import Any

import numpy as np
from scipy import signal

from .integrator import OVERSAMPLING
from .structure import Array, Random

NOISE = 0.02


def ideal(random: Random, channels: Array) -> Array:
    """White noise on the responses only."""
    samples = channels[:, ::OVERSAMPLING].copy()
    samples[1:] += NOISE * samples[1:].std(axis=1, keepdims=True) * random.normal(size=samples[1:].shape)
    return samples


def draw_flaws(random: Random, count: int) -> dict[str, Any]:
    """For `count` channels, as truth.json records them. A corner of zero is DC coupling."""
    corners = [np.zeros(count), np.full(count, random.uniform(0.5, 2)), random.uniform(0.5, 2, count)]
    return {
        "gain": random.lognormal(0, 0.03, count).tolist(),
        "offset": random.normal(0, 0.15, count).tolist(),
        "drift": (random.normal(0, 0.1, count) * (random.random(count) < 0.35)).tolist(),
        "ac_corner_hz": corners[random.choice(3, p=[0.25, 0.3, 0.45])].tolist(),
        "anti_alias": str(random.choice(["butterworth", "bessel", "elliptic", "fir"])),
        "cutoff_over_rate": random.uniform(0.36, 0.45),
        "delay_samples": (random.uniform(0.3, 1.5) * np.eye(count)[random.integers(count)]).tolist(),
        "noise": [random.uniform(0.01, 0.03)] + [NOISE] * (count - 1),
        "coloured_variance_share": [0.0, *random.uniform(0.1, 0.3, count - 1).tolist()],
        "mains_hz": float(random.choice([50, 60])) + random.uniform(-0.1, 0.1),
        "hum": random.uniform(0.005, 0.02, count).tolist(),
        "third_harmonic": random.uniform(0.2, 0.6) * (random.random() < 0.5),
        "range_over_peak": random.uniform(1.5, 8, count).tolist(),
    }


def anti_aliased(values: Array, kind: str, cutoff: float) -> Array:
    """A causal low-pass on oversampled values, with its cutoff as a share of the sample rate."""
    if kind == "fir":
        taps = signal.firwin(24 * OVERSAMPLING + 1, cutoff, window=("kaiser", 7), fs=OVERSAMPLING)
        return np.asarray(signal.lfilter(taps, 1, values))
    sections = {
        "butterworth": signal.butter(6, cutoff, fs=OVERSAMPLING, output="sos"),
        "bessel": signal.bessel(6, cutoff, norm="mag", fs=OVERSAMPLING, output="sos"),
        "elliptic": signal.ellip(7, 0.1, 80, cutoff, fs=OVERSAMPLING, output="sos"),
    }
    return np.asarray(signal.sosfilt(sections[kind], values))


def hum(random: Random, times: Array, frequency: float, third_harmonic: float) -> Array:
    """The fundamental has unit rms."""
    angles, phases = 2 * np.pi * frequency * times, random.uniform(0, 2 * np.pi, 2)
    return np.asarray(np.sqrt(2) * (np.sin(angles + phases[0]) + third_harmonic * np.sin(3 * angles + phases[1])))


def sensor_noise(random: Random, count: int, coloured_share: float) -> Array:
    """White noise and first-order autoregressive noise, with unit variance together."""
    coloured = signal.lfilter([1], [1, -random.uniform(0.7, 0.95)], random.normal(size=count))
    white = random.normal(size=count)
    return np.asarray(np.sqrt(1 - coloured_share) * white + np.sqrt(coloured_share) * coloured / coloured.std())


def drift(random: Random, count: int) -> Array:
    """From zero to one, like a sensor that warms up."""
    warming = -np.expm1(-np.linspace(0, random.uniform(0.1, 3), count))
    return np.asarray(warming / warming[-1])


def flawed(random: Random, channels: Array, rate: float, flaws: dict[str, Any]) -> Array:
    """Each channel passes its sensor, a cable that picks up hum, the anti-alias filter and a 16-bit converter."""
    times = np.arange(channels.shape[1]) / (rate * OVERSAMPLING)
    measured = []
    for index, channel in enumerate(channels):
        size = channel.std()
        values = flaws["gain"][index] * channel
        if corner := flaws["ac_corner_hz"][index]:
            values = signal.lfilter(*signal.butter(1, corner, "highpass", fs=rate * OVERSAMPLING), values)
        values += size * flaws["hum"][index] * hum(random, times, flaws["mains_hz"], flaws["third_harmonic"])
        values = anti_aliased(values, flaws["anti_alias"], flaws["cutoff_over_rate"])
        samples = np.interp(times[::OVERSAMPLING] - flaws["delay_samples"][index] / rate, times, values)
        count = len(samples)
        samples += size * (flaws["offset"][index] + flaws["drift"][index] * drift(random, count))
        samples += size * flaws["noise"][index] * sensor_noise(random, count, flaws["coloured_variance_share"][index])
        step = flaws["range_over_peak"][index] * np.abs(samples).max() / 2**15
        measured.append(step * np.round(samples / step))
    return np.array(measured)
