"""The Duffing posterior by emcee, with its differential-evolution move and all walkers in one numba call."""
# mypy: allow-untyped-decorators

import emcee
import numpy as np
from numba import njit
from race import PROJECTS, Array, Race, Result

LOWER, UPPER = np.array([0, 0, 0, 0, 0, -1.0]), np.array([1, 3, 2, 2, 2, 1.0])
# One step a sample is accurate enough.
STEP = 0.2
DRIVE = np.sin(1.2 * 0.5 * STEP * np.arange(101))
WALKERS, STEPS, WARM_UP = 128, 600, 150


@njit(fastmath=True)
def log_densities(walkers: Array, measured: Array) -> Array:
    densities = np.full(len(walkers), -np.inf)
    for walker, values in enumerate(walkers):
        if np.any(values < LOWER) or np.any(values > UPPER):
            continue
        c, k, k3, force, x, v = values
        squares, h = (x - measured[0]) ** 2, STEP
        for sample in range(len(measured) - 1):
            a1 = force * DRIVE[2 * sample] - c * v - x * (k + k3 * x * x)
            x2, v2 = x + 0.5 * h * v, v + 0.5 * h * a1
            a2 = force * DRIVE[2 * sample + 1] - c * v2 - x2 * (k + k3 * x2 * x2)
            x3, v3 = x + 0.5 * h * v2, v + 0.5 * h * a2
            a3 = force * DRIVE[2 * sample + 1] - c * v3 - x3 * (k + k3 * x3 * x3)
            x4, v4 = x + h * v3, v + h * a3
            a4 = force * DRIVE[2 * sample + 2] - c * v4 - x4 * (k + k3 * x4 * x4)
            x, v = x + h / 6 * (v + 2 * (v2 + v3) + v4), v + h / 6 * (a1 + 2 * (a2 + a3) + a4)
            squares += (x - measured[sample + 1]) ** 2
        densities[walker] = -0.5 * squares / 0.05**2
    return densities


def duffing() -> Race:
    """The times are for each effective sample of the worst parameter. The peer may start at the truth."""
    measured = np.loadtxt(PROJECTS / "data" / "duffing-posterior.csv", delimiter=",", skiprows=1)[:, 1].copy()

    def peer() -> Result:
        start = np.random.default_rng(0).normal([0.3, 1, 0.5, 0.8, 1, 0], 0.02, (WALKERS, 6))
        move = emcee.moves.DEMove()
        sampler = emcee.EnsembleSampler(WALKERS, 6, log_densities, moves=move, args=[measured], vectorize=True)
        sampler.run_mcmc(start, STEPS)
        draws = sampler.get_chain(discard=WARM_UP)
        effective = WALKERS * len(draws) / emcee.autocorr.integrated_time(draws, tol=0).max()
        return Result([*draws.mean(axis=(0, 1))[:3], *draws.std(axis=(0, 1))[:3], effective], effective)

    def read(outcome: dict[str, dict[str, dict[str, float]]]) -> Result:
        figures = [outcome["parameters"][name][key] for key in ("value", "std") for name in ("c", "k", "k3")]
        effective = float(np.min([outcome["metrics"][f"ess.{name}"] for name in outcome["parameters"]]))
        return Result([*figures, effective], effective)

    return Race(10, "duffing-posterior", [], read, peer)
