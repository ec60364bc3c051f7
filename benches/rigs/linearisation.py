"""How much of a response no linear model explains, and how much of it is one law's own."""

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from .integrator import Experiment, Response, simulate
from .laws import Law
from .structure import Array


def equivalent(law: Law, port: Array) -> Law:
    """The spring and dashpot nearest to the law's force, given its port's displacement, velocity and force."""
    return Law("linear", law.port, tuple(np.linalg.lstsq(port[:2].T, port[2])[0]))


def equivalent_poles(experiment: Experiment, laws: list[Law], response: Response) -> Array:
    """The logarithms of the decay rates and damped angular frequencies, per sample, below the Nyquist frequency."""
    frequencies = experiment.modes.angular_frequencies
    stiffness, damping = np.diag(frequencies**2), np.diag(2 * experiment.damping * frequencies)
    for law, port in zip(laws, response.ports, strict=True):
        shape = experiment.modes.at(law.port)
        spring, dashpot = equivalent(law, port).values
        stiffness += spring * np.outer(shape, shape)
        damping += max(dashpot, 0) * np.outer(shape, shape)
    system = np.block([[np.zeros_like(damping), np.eye(len(damping))], [-stiffness, -damping]])
    poles = np.linalg.eigvals(system) / experiment.rate
    poles = poles[(poles.imag > 0) & (poles.imag < np.pi)]
    return np.asarray(np.log(np.concatenate([-poles.real, poles.imag])))


def left_by_linear(experiment: Experiment, laws: list[Law], response: Response) -> float:
    """The rms error of the best linear model over the sensors' standard deviation, with no noise.

    The model is an FRF with free poles and residues, and a short FIR part for the modes above the band. A long FIR
    filter would not do, as it fits any response to one blow or one sweep.
    """
    sensors = (response.sensors / response.sensors.std(axis=1, keepdims=True)).T
    taps = [np.roll(experiment.drive, lag) for lag in range(-3, 4)]

    def errors(logarithms: Array) -> Array:
        decays, frequencies = np.exp(np.minimum(logarithms, 2)).reshape(2, -1)
        modal = [lfilter([1], [1, -pole], experiment.drive) for pole in np.exp(-decays + 1j * frequencies)]
        basis = np.array(taps + [mode.real for mode in modal] + [mode.imag for mode in modal])
        gram = basis @ basis.T
        weights = np.linalg.solve(gram + 1e-11 * np.diag(np.diag(gram)), basis @ sensors)
        return np.ravel(sensors - basis.T @ weights)

    start = equivalent_poles(experiment, laws, response)
    fit = least_squares(errors, start, method="lm", x_scale="jac", ftol=3e-3, max_nfev=20)
    return float(np.sqrt(np.mean(fit.fun**2)))


def own_effect(experiment: Experiment, laws: list[Law], response: Response, index: int) -> float:
    """How much a sensor still changes when the best spring and dashpot stand in for one law."""
    law, port = laws[index], response.ports[index]
    scales = port[2].std() / port[:2].std(axis=1)

    def errors(values: Array) -> Array:
        replaced = [*laws[:index], Law("linear", law.port, tuple(values * scales)), *laws[index + 1 :]]
        change = simulate(experiment, replaced).sensors - response.sensors
        return np.ravel(change / response.sensors.std(axis=1, keepdims=True))

    # A negative spring or dashpot can make the rig unstable, which would pass for a large effect.
    start = np.maximum(np.array(equivalent(law, port).values) / scales, 0.01)
    fit = least_squares(errors, start, bounds=(0, np.inf), ftol=0.02, max_nfev=8)
    return float(np.sqrt(np.mean(fit.fun.reshape(response.sensors.shape) ** 2, axis=1)).max())
