"""Two fits by scipy's least squares on a numba integrator, from the examples' start values.

Each takes the fewest sub-steps that reach loopfit's accuracy. Like loopfit, it reads its files, and runs the
fitted model on the validation records. Unlike loopfit, it gives no deviations, checks or figures.
"""
# mypy: allow-untyped-decorators

import numpy as np
import pandas as pd
from elements import line
from numba import njit
from race import PROJECTS, SHARED, Array, Race, Result
from scipy.linalg import eigh, expm
from scipy.optimize import least_squares
from scipy.signal import resample_poly


def upsampled(values: Array, factor: int) -> Array:
    return np.asarray(resample_poly(values, factor, 1, window=("kaiser", 10.0), padtype="mean"))


@njit(fastmath=True)
def duffing(values: Array, drive: Array, step: float, substeps: int) -> Array:
    """Runge-Kutta from rest. `drive` has two values a sub-step."""
    rate, h = 2 * np.pi * values[0], step / substeps
    stiffness, damping, cubic, gain, offset = rate * rate, 2 * values[1] * rate, values[2], values[3], values[4]
    outputs, x, v = np.zeros(len(drive) // (2 * substeps)), 0.0, 0.0
    for sample in range(len(outputs) - 1):
        for index in range(2 * substeps * sample, 2 * substeps * (sample + 1), 2):
            a1 = gain * (drive[index] - offset) - damping * v - x * (stiffness + cubic * x * x)
            x2, v2 = x + 0.5 * h * v, v + 0.5 * h * a1
            a2 = gain * (drive[index + 1] - offset) - damping * v2 - x2 * (stiffness + cubic * x2 * x2)
            x3, v3 = x + 0.5 * h * v2, v + 0.5 * h * a2
            a3 = gain * (drive[index + 1] - offset) - damping * v3 - x3 * (stiffness + cubic * x3 * x3)
            x4, v4 = x + h * v3, v + h * a3
            a4 = gain * (drive[index + 2] - offset) - damping * v4 - x4 * (stiffness + cubic * x4 * x4)
            x, v = x + h / 6 * (v + 2 * (v2 + v3) + v4), v + h / 6 * (a1 + 2 * (a2 + a3) + a4)
        outputs[sample + 1] = x
    return np.asarray(outputs + values[5])


def silverbox() -> Race:
    file, substeps, settling = SHARED / "measured" / "silverbox.csv", 2, 100

    def peer() -> Result:
        data = pd.read_csv(file)
        drive, measured = upsampled(data["V1"].to_numpy(float), 2 * substeps), data["V2"].to_numpy(float)

        def errors(values: Array, first: int, end: int) -> Array:
            own = drive[2 * substeps * (first - settling) : 2 * substeps * end]
            return np.asarray(duffing(values, own, 1 / 610.35, substeps)[settling:] - measured[first:end])

        start, scales = [70, 0.01, 0, 5e4, 0, 0], [10, 0.01, 1e6, 1e5, 0.01, 0.01]
        found = least_squares(
            lambda scaled: errors(scaled * scales, 40650, 105712), np.divide(start, scales), method="lm", ftol=1e-4
        )
        tests = [errors(found.x * scales, *window) for window in [(105762, 127400), (150, 40575)]]
        return Result([float(np.sqrt(np.mean(own**2))) for own in tests])

    def read(outcome: dict[str, dict[str, float]]) -> Result:
        return Result([outcome["metrics"][f"rmse.{window}.V2"] for window in ("multisine", "arrow")])

    return Race(4, "silverbox", ["--data", f"test={file}"], read, peer)


@njit(fastmath=True)
def jointed(law: Array, steps: Array, shapes: Array, modal: Array, rest: Array, drive: Array, substeps: int) -> Array:
    """Exact modal steps, with Masing's rule on a stack. `shapes` are at the joint, the load and the two sensors."""
    count, (stiffness, slip) = len(steps), law
    q, v, last, outputs = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros((len(drive) // substeps, 2))
    turns, moments, depth, turn, moment, heading = np.zeros(4096), np.zeros(4096), 0, 0.0, 0.0, 1.0
    give = rest[0] + np.sum(shapes[0] ** 2 * steps[:, 0, 3])
    for index in range(1, len(drive)):
        free = rest[1] * drive[index]
        for mode in range(count):
            own, load = steps[mode], shapes[1, mode] * drive[index]
            q[mode], v[mode] = (
                own[0, 0] * q[mode] + own[0, 1] * v[mode] + own[0, 2] * last[mode] + own[0, 3] * load,
                own[1, 0] * q[mode] + own[1, 1] * v[mode] + own[1, 2] * last[mode] + own[1, 3] * load,
            )
            free += shapes[0, mode] * q[mode]
        if (free - give * moment - turn) * heading < 0:
            turns[depth], moments[depth], depth, heading = turn, moment, depth + 1, -heading
        for _ in range(20):
            turn, branch = free - give * moment, depth
            while branch > 0 and (turn - (turns[branch - 2] if branch > 1 else -turns[0])) * heading > 0:
                branch = max(branch - 2, 0)
            origin, base, size = (turns[branch - 1], moments[branch - 1], 2 * slip) if branch else (0.0, 0.0, slip)
            sticking = np.exp(-abs(turn - origin) / size)
            error = base + np.sign(turn - origin) * stiffness * size * (1 - sticking) - moment
            moment += error / (1 + give * stiffness * sticking)
            if abs(error) < 1e-4 * stiffness * slip:
                break
        turn, depth = free - give * moment, branch
        for mode in range(count):
            q[mode] -= steps[mode, 0, 3] * shapes[0, mode] * moment
            v[mode] -= steps[mode, 1, 3] * shapes[0, mode] * moment
            last[mode] = shapes[1, mode] * drive[index] - shapes[0, mode] * moment
        if index % substeps == 0:
            for mode in range(count):
                acceleration = last[mode] - modal[0, mode] * q[mode] - modal[1, mode] * v[mode]
                outputs[index // substeps, 0] += shapes[2, mode] * acceleration
                outputs[index // substeps, 1] += shapes[3, mode] * acceleration
    return outputs


def exact_step(stiffness: float, damping: float, step: float) -> Array:
    """Its columns act on the displacement, the velocity, and the force at the step's two ends."""
    whole = expm(step * np.array([[0, 1, 0, 0], [-stiffness, -damping, 1, 0], [0, 0, 0, 1 / step], [0, 0, 0, 0]]))
    return np.column_stack([whole[:2, :2], whole[:2, 2] - whole[:2, 3], whole[:2, 3]])


def jointed_beam() -> Race:
    substeps, count = 8, 5

    def peer() -> Result:
        stiffness = 210e9 * 0.03 * 0.008**3 / 12 * line(12, 0.6, 2, 2).toarray()[1:, 1:]
        stiffness[0, 0] += 1500
        squares, vectors = eigh(stiffness, 7850 * 0.03 * 0.008 * line(12, 0.6, 0, 0).toarray()[1:, 1:])
        shapes = vectors[[0, 7, 13, 23]]
        rest = shapes[:2, count:] @ (shapes[0, count:] / squares[count:])
        squares, shapes = squares[:count], np.ascontiguousarray(shapes[:, :count])
        tables = [pd.read_csv(PROJECTS / "data" / f"jointed-beam{end}.csv").to_numpy() for end in ("", "-low-level")]
        drives = [upsampled(table[:, 1], substeps) for table in tables]

        def errors(logarithms: Array, record: int = 0) -> Array:
            values, measured = np.exp(logarithms), tables[record][:, 2:]
            modal = np.array([squares, 2 * values[2] * np.sqrt(squares)])
            steps = np.array([exact_step(own[0], own[1], 1 / 2048 / substeps) for own in modal.T])
            outputs = jointed(values[:2], steps, shapes, modal, rest, drives[record], substeps)
            return np.asarray((outputs - measured) / measured.std(axis=0)).ravel()

        found = least_squares(errors, np.log([800, 1.2e-3, 0.01]), method="lm", ftol=1e-4)
        errors(found.x, 1)
        return Result(list(np.exp(found.x)))

    def read(outcome: dict[str, dict[str, dict[str, float]]]) -> Result:
        return Result([own["value"] for own in outcome["parameters"].values()])

    return Race(5, "jointed-beam", [], read, peer)
