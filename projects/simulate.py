"""Makes the data of the examples `two-mass`, `concrete-beam`, `covariance-chain` and `imperfect-rig`.

It shares no code with loopfit: Runge-Kutta steps on a fine grid, and Masing laws as strands.
Run it in this folder, with numpy installed.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Acceleration = Callable[[Array, Array, Array], Array]
FINER = 16


def integrate(acceleration: Acceleration, size: int, drives: Array, step: float) -> Array:
    """Displacements from rest. `drives` has a row for every half sub-step."""
    h, x, v = step / FINER, np.zeros(size), np.zeros(size)
    rows = []
    for index in range(len(drives) // 2):
        if index % FINER == 0:
            rows.append(x)
        start, middle, end = (drives[(2 * index + i) % len(drives)] for i in range(3))
        a1 = acceleration(x, v, start)
        a2 = acceleration(x + h / 2 * v, v + h / 2 * a1, middle)
        a3 = acceleration(x + h / 2 * v + h * h / 4 * a1, v + h / 2 * a2, middle)
        a4 = acceleration(x + h * v + h * h / 2 * a2, v + h * a3, end)
        x = x + h * v + h * h / 6 * (a1 + a2 + a3)
        v = v + h / 6 * (a1 + 2 * a2 + 2 * a3 + a4)
    return np.array(rows)


def band_noise(random: np.random.Generator, count: int, step: float, top: float) -> Array:
    """Of unit deviation up to `top` hertz, at every half sub-step."""
    lines = np.fft.rfft(random.standard_normal(count))
    lines[np.fft.rfftfreq(count, step) > top] = 0
    signal = np.fft.irfft(lines, 2 * FINER * count)
    return np.asarray(signal / signal.std())


def save(name: str, header: str, step: float, columns: Array, digits: int) -> None:
    table = np.column_stack([np.arange(len(columns)) * step, columns])
    formats = ["%.8g"] + [f"%.{digits}g"] * columns.shape[1]
    np.savetxt(f"data/{name}.csv", table, formats, ",", header="time [s]," + header, comments="")


def two_mass(name: str, epsilon: float, count: int, noise: float) -> None:
    def acceleration(x: Array, v: Array, s: Array) -> Array:
        link = 300 * (v[0] - v[1]) + 2.5e5 * (x[0] - x[1])
        ground = 1.5e6 * (x[1] - s[0]) + epsilon * (x[1] - s[0]) ** 3
        return np.array([-link / 50, (link - ground) / 100])

    step, random = 0.004, np.random.default_rng(1)
    time = np.arange(2 * FINER * count) * step / (2 * FINER)
    # A triangle wave of 3 Hz, cut off after its seventh odd harmonic and faded in.
    odd = np.arange(1, 14, 2)
    wave = np.sin(2 * np.pi * 3 * np.outer(time, odd)) @ ((-1.0) ** (odd // 2) / odd**2)
    base = 30 * wave * np.sin(np.pi / 2 * np.minimum(time / 0.1, 1)) ** 4
    x = integrate(acceleration, 2, base[:, None], step)
    x += noise * x.std(axis=0) * random.standard_normal(x.shape)
    columns = np.column_stack([base[:: 2 * FINER], x])
    save(name, "s [m],x1 [m],x2 [m]", step, columns, 5 if noise else 9)


def concrete_beam() -> None:
    step, finer, count = 5e-4, 40, 4000
    h, total = step / finer, np.zeros(count)
    # Renker's stiffness ratios and damping. His slips are scaled from centimetres.
    modes = [(18, 0.0176, 6877, 1.87e-4, 0.15), (91, 0.0341, 268e3, 6.7e-5, 0.04)]
    for hertz, zeta, stiffness, mean_slip, v in modes:
        slips = -mean_slip * np.log1p(-(np.arange(1000) + 0.5) / 1000)
        rate, x, stretch = 2 * np.pi * hertz, 0.0, np.zeros(1000)
        for index in range(count * finer):
            a = (-2 * zeta * rate * v - rate**2 * x - stiffness * stretch.mean()) / (1 + zeta * rate * h)
            if index % finer == 0:
                total[index // finer] += a
            v += h * a
            x += h * v
            stretch = np.clip(stretch + h * v, -slips, slips)
    total += 0.002 * total.std() * np.random.default_rng(3).standard_normal(count)
    save("concrete-beam", "acceleration [m/s^2]", step, total[:, None], 5)


def covariance_chain() -> None:
    def acceleration(x: Array, v: Array, f: Array) -> Array:
        s, r = np.diff(x, prepend=0, append=0), np.diff(v, prepend=0, append=0)
        link = 4000 * s + 15 * r + friction * np.tanh(r / 5e-4) + cubic * s**3
        link[1] += 2000 * (s[1] - np.clip(s[1], -2e-3, 2e-3))
        link[2] += np.tanh(s[2] / 2e-5)
        return np.asarray((np.diff(link) + np.array([f[0], 0, 0, f[1]])) / masses)

    masses = np.array([2, 1.5, 2.5, 1])
    friction, cubic = np.array([0.5, 0.3, 0, 0.4, 0]), np.array([6e6, 0, 0, 9e6, 0])
    step, count, random, levels = 0.005, 3000, np.random.default_rng(2), []
    for size in [8, 12, 18, 26, 38]:
        forces = size * np.column_stack([band_noise(random, count, step, 20) for _ in range(2)])
        x = integrate(acceleration, 4, forces, step)
        x += 2e-4 * x.std(axis=0) * random.standard_normal(x.shape)
        levels.append(np.column_stack([forces[:: 2 * FINER], 1e3 * x]))
    header = "f1 [N],f4 [N],x1 [mm],x2 [mm],x3 [mm],x4 [mm]"
    save("covariance-chain", header, step, np.vstack(levels), 5)


def recorded(values: Array, step: float, gain: float, delay: float) -> Array:
    """Behind AC coupling at 1 Hz, and `delay` samples late. The padding keeps the end from wrapping round."""
    turns = 2j * np.pi * np.fft.rfftfreq(2 * len(values), step)
    response = gain * turns / (turns + 2 * np.pi) * np.exp(-turns * delay * step)
    return np.asarray(np.fft.irfft(np.fft.rfft(values, 2 * len(values)) * response)[: len(values)])


def imperfect_rig() -> None:
    def acceleration(x: Array, v: Array, f: Array) -> Array:
        link = springs * np.diff(x, prepend=0)
        link[1] += 1.5 * np.tanh((v[1] - v[0]) / 0.002)
        return np.asarray((np.diff(link, append=0) - damping @ v + np.array([f[0], 0, 0])) / masses)

    masses, springs = np.array([1.9, 1.55, 1.06]), np.array([42e3, 28e3, 21e3])
    stretch = np.eye(3) - np.eye(3, k=-1)
    values, shapes = np.linalg.eigh(stretch.T @ np.diag(springs) @ stretch / np.sqrt(np.outer(masses, masses)))
    weighted = np.sqrt(masses)[:, None] * shapes
    damping = weighted @ np.diag(2 * np.array([0.008, 0.02, 0.012]) * np.sqrt(values)) @ weighted.T

    # Eight values a sample, so that accelerations and the anti-alias filter can be had from them.
    step, count, dense, random = 1 / 256, 2048, 8, np.random.default_rng(3)
    force = 10 * band_noise(random, dense * count, step / dense, 50)
    force *= np.sin(np.pi / 2 * np.minimum(np.arange(len(force)) / (2 * FINER * dense * 32), 1)) ** 2
    x = integrate(acceleration, 3, force[:, None], step / dense)
    accelerations = np.diff(x, 2, axis=0, prepend=x[:1], append=2 * x[-1:] - x[-2:-1]) / (step / dense) ** 2
    places = np.arange(-16 * dense, 16 * dense + 1)
    low_pass = np.sinc(places / dense) * np.kaiser(len(places), 8) / dense
    time, columns = np.arange(count) * step, []
    # Each channel with its gain, delay, offset, hum and noise.
    for true, gain, delay, offset, hum, noise in [
        (force[:: 2 * FINER], 1.02, 0, -0.5, 0, 0.03),
        (accelerations[:, 0], 0.97, 0, 0.4, 0.1, 0.02),
        (accelerations[:, 2], 1.03, 0.7, -0.7, 0.15, 0.02),
    ]:
        shown = recorded(np.convolve(true, low_pass, "same"), step / dense, gain, delay * dense)[::dense]
        shown += noise * shown.std() * random.standard_normal(count)
        columns.append(shown + offset + np.sqrt(2) * hum * np.sin(2 * np.pi * 50 * time + delay))
    save("imperfect-rig", "force [N],acc1 [m/s^2],acc3 [m/s^2]", step, np.column_stack(columns)[:-32], 5)


if __name__ == "__main__":
    two_mass("two-mass", 2000, 1000, 0)
    two_mass("two-mass-linear", 0, 1000, 0)
    two_mass("two-mass-noisy", 2000, 6000, 0.05)
    concrete_beam()
    covariance_chain()
    imperfect_rig()
