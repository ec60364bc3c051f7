"""Makes the data of the examples `stepped-sine`, `hammer-test` and `multisine`.

It shares no code with loopfit: beam elements of its own, Runge-Kutta steps, and Masing friction as strands.
Run it in this folder, with numpy installed. It also prints the steady amplitudes that a test holds the bands against.
"""

import numpy as np
from numpy.typing import NDArray
from simulate import FINER, Array, integrate, save

Phasors = NDArray[np.complex128]
ELEMENTS, LENGTH, RIGIDITY, MASS = 12, 0.05, 210e9 * 0.03 * 0.008**3 / 12, 7850 * 0.03 * 0.008
STRANDS, KEPT_MODES = 200, 8


def beam_modes(root_spring: float) -> tuple[Array, Array]:
    """Angular frequencies and shapes of a strip on a pin. Row 0 is the root's rotation, row 2n - 1 node n's deflection."""
    h = LENGTH
    sizes = np.outer([1, h, 1, h], [1, h, 1, h])
    bending = sizes * [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]] * RIGIDITY / h**3
    inertia = sizes * [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]] * MASS * h / 420
    stiffness, mass = np.zeros((2, 2 * ELEMENTS + 2, 2 * ELEMENTS + 2))
    for element in range(ELEMENTS):
        own = slice(2 * element, 2 * element + 4)
        stiffness[own, own] += bending
        mass[own, own] += inertia
    stiffness[1, 1] += root_spring
    root = np.linalg.inv(np.linalg.cholesky(mass[1:, 1:]))
    squares, shapes = np.linalg.eigh(root @ stiffness[1:, 1:] @ root.T)
    return np.sqrt(squares), root.T @ shapes


def jointed_beam(hertz: Array, levels: Array, periods: int = 260, steps: int = 2048) -> Phasors:
    """The first harmonics of the accelerations at nodes 7 and 12, for each pair of a frequency and a force at node 4."""
    rates, shapes = beam_modes(1500)
    flexibility = np.full(len(hertz), np.sum((shapes[0, KEPT_MODES:] / rates[KEPT_MODES:]) ** 2))
    rates, shapes = rates[:KEPT_MODES], shapes[:, :KEPT_MODES]
    slips = -3e-4 * np.log(1 - (np.arange(STRANDS) + 0.5) / STRANDS)
    step = (1 / (hertz * steps))[:, None]
    # The exact step of each mode under a force that is held, taken at the middle of the step.
    roots = rates * (-0.003 + 1j * np.sqrt(1 - 0.003**2))
    half = np.exp(roots * step / 2)
    # Such steps lose this much of the modes' flexibility.
    flexibility += np.sum(shapes[0] ** 2) * step[:, 0] ** 2 / 12
    state = np.zeros((len(hertz), KEPT_MODES), complex)
    stretches, turn, moment = np.zeros((len(hertz), STRANDS)), np.zeros(len(hertz)), np.zeros(len(hertz))
    harmonics = np.zeros((len(hertz), 2), complex)
    for index in range(periods * steps):
        angle = 2 * np.pi * (index + 0.5) / steps
        state *= half
        coordinates = state.imag / roots.imag
        for _ in range(2):
            moved = coordinates @ shapes[0] - flexibility * moment
            trial = np.clip(stretches + (moved - turn)[:, None], -slips, slips)
            moment = 3000 * trial.mean(axis=1)
        stretches, turn = trial, moved
        force = levels * np.cos(angle) * min(1, index / (10 * steps))
        state = (state + step * (np.outer(force, shapes[7]) - np.outer(moment, shapes[0]))) * half
        if index >= (periods - 4) * steps:
            harmonics += coordinates @ shapes[[13, 23]].T * np.exp(-1j * angle) / (2 * steps)
    return np.asarray(-harmonics * ((2 * np.pi * hertz) ** 2)[:, None])


def stepped_sine() -> None:
    hertz, levels = (grid.ravel() for grid in np.meshgrid(np.linspace(13.5, 16, 51), [0.1, 0.3, 1]))
    true, random = jointed_beam(hertz, levels), np.random.default_rng(5)
    for row in range(5, len(hertz), 10):
        print(f"({levels[row]}, {hertz[row]:.4g}, {abs(true[row, 1]):.5g}),")
    noise = random.standard_normal(true.shape) + 1j * random.standard_normal(true.shape)
    shown = true * (1 + 0.02 * noise / np.sqrt(2))
    columns = [hertz, levels, *(part for one in shown.T for part in (abs(one), np.degrees(np.angle(one))))]
    parts = [f"{name} {part}" for name in ["acc_mid", "acc_tip"] for part in ["magnitude [m/s^2]", "phase [deg]"]]
    header = ",".join(["frequency [Hz]", "force [N]", *parts])
    np.savetxt("data/stepped-sine.csv", np.column_stack(columns), "%.5g", ",", header=header, comments="")


def hammer_test() -> None:
    """Six blows at node 7 of the strip, clamped. The third bounces, and the fifth overloads the sensor at the tip."""
    rates, shapes = beam_modes(1e9)
    step, count, random = 1 / 1024, 12288, np.random.default_rng(6)
    time, force = np.arange(count) * step, np.zeros(count)
    for start, peak in [(0.1, 20), (2.1, 35), (4.1, 30), (4.16, 9), (6.1, 25), (8.1, 90), (10.1, 40)]:
        force += peak * np.exp(-(((time - start) / 0.0011) ** 2))
    turns = 2j * np.pi * np.fft.rfftfreq(2 * count, step)[:, None]
    modal = turns**2 / (turns**2 + 2 * np.array([0.022, 0.008, 0.005]) * rates[:3] * turns + rates[:3] ** 2)
    spectra = (modal * shapes[13, :3] * np.fft.rfft(force, 2 * count)[:, None]) @ shapes[[13, 23], :3].T
    shown = np.fft.irfft(spectra, axis=0)[:count] + 0.01 * random.standard_normal((count, 2))
    limit = 1.15 * abs(shown[time < 8, 1]).max().clip(abs(shown[time > 10, 1]).max())
    columns = np.column_stack([force + 0.01 * random.standard_normal(count), shown.clip(-limit, limit)])
    save("hammer-test", "hammer [N],mid [m/s^2],tip [m/s^2]", step, columns.round(2), 5)


def multisine() -> None:
    """A Duffing oscillator of 1 kg at 10 Hz, under four periods of each of three multisines."""
    period, step, random = 512, 1 / 128, np.random.default_rng(7)
    realisations = []
    for _ in range(3):
        lines = np.zeros(period * FINER + 1, complex)
        lines[4:100] = np.exp(2j * np.pi * random.random(96))
        force = np.fft.irfft(lines)
        force = np.tile(force / force.std(), 4)

        def acceleration(x: Array, v: Array, drive: Array) -> Array:
            return np.asarray(drive - (20 * np.pi) ** 2 * (x + 3e4 * x**3) - 0.06 * 20 * np.pi * v)

        motion = integrate(acceleration, 1, force[:, None], step)[:, 0]
        noise = 0.01 * motion.std() * random.standard_normal(len(motion))
        realisations.append(np.column_stack([force[:: 2 * FINER], 1e3 * (motion + noise)]))
    save("multisine", "force [N],x [mm]", step, np.concatenate(realisations), 4)


if __name__ == "__main__":
    hammer_test()
    multisine()
    stepped_sine()
