"""Makes the simulated results of the example `drop-test`: python projects/simulate_drop.py.

It shares only the geometry with loopfit. It integrates all degrees of freedom by HHT-alpha, as Feldmann (2022) does,
and its rig has what the example's model lacks: friction in the guides and the strut, and a degressive damper.
It also prints one drop of the example's own model, which a test compares loopfit with.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
HERE = Path(__file__).parent
TEXT = (HERE / "drop-test.ron").read_text()
NODES = np.array(re.findall(r"\(x: (\S+), y: (\S+), z: (\S+)\)", TEXT), dtype=float)
MEMBERS = np.array(re.findall(r"\(from: (\d+), to: (\d+), material", TEXT), dtype=int)
HEIGHTS_BY_MASS = {0: 9, 10: 7, 20: 6, 40: 5, 60: 4, 80: 3, 100: 2}
STEP, RATE, DURATION, ALPHA = 2.5e-4, 500, 1.5, 0.1


@dataclass
class Rig:
    stiffness: float = 38880
    bump: float = 2590
    hardening: float = 11.3e6
    modulus: float = 71.8e9
    guide_friction: float = 0
    strut_friction: float = 0
    degression: float = 0


def beam(length: float, modulus: float) -> tuple[Array, Array]:
    """Stiffness and mass of a rod of 10 mm, in its own axes."""
    area, inertia, density = np.pi * 0.005**2, np.pi * 0.005**4 / 4, 2813
    stiffness, mass = np.zeros((12, 12)), np.zeros((12, 12))
    for first, rigidity, weight in [(0, modulus * area, area), (3, modulus / 2.68 * 2 * inertia, 2 * inertia)]:
        both = np.ix_([first, first + 6], [first, first + 6])
        stiffness[both] = rigidity / length * np.array([[1, -1], [-1, 1]])
        mass[both] = density * weight * length / 6 * np.array([[2, 1], [1, 2]])
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    moving = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
    for rows, arm in [([1, 5, 7, 11], length), ([2, 4, 8, 10], -length)]:
        arms = np.outer([1, arm, 1, arm], [1, arm, 1, arm])
        stiffness[np.ix_(rows, rows)] = modulus * inertia / length**3 * bending * arms
        mass[np.ix_(rows, rows)] = density * area * length / 420 * moving * arms
    return stiffness, mass


def up(node: int) -> Array:
    return np.eye(6 * len(NODES))[6 * node + 1]  # type: ignore[no-any-return]


def assemble(modulus: float, added_mass: float) -> tuple[Array, Array, list[int]]:
    stiffness, mass = np.zeros((2, 6 * len(NODES), 6 * len(NODES)))
    for start, end in MEMBERS:
        along = NODES[end] - NODES[start]
        axes = np.linalg.qr(along[:, None], mode="complete")[0].T
        axes = np.array([axes[0], axes[1], np.cross(axes[0], axes[1])]) * np.sign(axes[0] @ along)
        axes[2] = np.cross(axes[0], axes[1])
        turn, rows = np.kron(np.eye(4), axes), np.r_[6 * start : 6 * start + 6, 6 * end : 6 * end + 6]
        for whole, own in zip((stiffness, mass), beam(float(np.linalg.norm(along)), modulus), strict=True):
            whole[np.ix_(rows, rows)] += turn.T @ own @ turn
    for node, size in [*((node, 0.268) for node in range(14)), (9, 9.9), (10, 26), (14, 120.65 + added_mass)]:
        mass[range(6 * node, 6 * node + 3), range(6 * node, 6 * node + 3)] += size
    stiffness += sum(1e8 * np.outer(up(14) - up(node), up(14) - up(node)) for node in (0, 2, 4))
    held = {6 * node + way for node in (0, 2, 4, 14) for way in (0, 2, 3, 4, 5)}
    held |= {6 * node + way for node in (10, 11, 12, 13) for way in (0, 2)}
    return stiffness, mass, [row for row in range(6 * len(NODES)) if row not in held]


def laws(rig: Rig, height: float, x: Array, v: Array) -> Array:
    """In the strut, under the foot and in the guides."""
    damper = (rig.bump if v[0] < 0 else 3500) * v[0] / (1 + rig.degression * abs(v[0]))
    spring = rig.stiffness * x[0] + 150 * np.tanh(x[0] / 2e-4) + 2e6 * max(x[0], 0)
    depth, sliding = max(-x[1] - height, 0), np.tanh(v / 2e-3)
    foot = -13000 * depth - rig.hardening * depth**2
    return np.array([spring + damper + rig.strut_friction * sliding[0], foot, rig.guide_friction * sliding[2]])


def port_forces(rig: Rig, height: float, free: Array, give: Array, forces: Array) -> Array:
    """Solves F = laws(free - give F) by Newton's method, with halved steps where they do not help."""

    def residual(trial: Array) -> Array:
        return trial - laws(rig, height, *(free - give @ trial))

    while np.abs(error := residual(forces)).max() > 1e-5:
        slopes = np.transpose([residual(forces + 1e-4 * unit) - error for unit in np.eye(3)]) / 1e-4
        change = np.linalg.solve(slopes, error)
        while np.linalg.norm(residual(forces - change)) > np.linalg.norm(error) and np.abs(change).max() > 1e-3:
            change /= 2
        forces = forces - change
    return forces


def drop(rig: Rig, height: float, added_mass: float) -> list[float]:
    """The peak and the static value of the travel, and those of the stress."""
    whole_stiffness, whole_mass, free = assemble(rig.modulus, added_mass)
    stiffness, mass = whole_stiffness[np.ix_(free, free)], whole_mass[np.ix_(free, free)]
    damping, weight = 0.075 * mass + 1e-5 * stiffness, -9.81 * (whole_mass @ sum(map(up, range(15))))[free]
    ports, (start, end) = np.array([up(9) - up(10), up(10), up(14)])[:, free], MEMBERS[2]
    gauge, along = np.zeros(6 * len(NODES)), NODES[end] - NODES[start]
    gauge[6 * end : 6 * end + 3], gauge[6 * start : 6 * start + 3] = along, -along
    sensors = np.array([ports[0], rig.modulus * gauge[free] / (along @ along)])

    # It hangs from the guided frame. A spring that is taken off again holds the lower frame meanwhile.
    hanging = np.linalg.inv(stiffness + 1e6 * np.outer(ports[0], ports[0]) + 1e13 * np.outer(ports[2], ports[2]))
    travels = np.linspace(0, 1e-3, 10001)
    pulls = [laws(rig, 1, np.array([travel, 0, 0]), np.zeros(3))[0] for travel in travels]
    pull = 1e6 * ports[0] @ hanging @ weight
    x = hanging @ (weight + ports[0] * (1e6 * np.interp(pull, pulls, travels) - pull))
    v, forces = np.zeros_like(x), np.array([pull, 0, 0])
    unbalanced = weight - stiffness @ x - ports.T @ forces
    a, beta, gamma = np.linalg.solve(mass, unbalanced), (1 + ALPHA) ** 2 / 4, 0.5 + ALPHA
    effective = np.linalg.inv(mass + (1 - ALPHA) * (gamma * STEP * damping + beta * STEP**2 * stiffness))
    by_force, rates = (1 - ALPHA) * effective @ ports.T, np.array([beta * STEP**2, gamma * STEP])
    give, record = np.multiply.outer(rates, ports @ by_force), []
    for _ in range(round(DURATION / STEP)):
        record.append(sensors @ x)
        x, v = x + STEP * v + (0.5 - beta) * STEP**2 * a, v + (1 - gamma) * STEP * a
        a = effective @ ((1 - ALPHA) * (weight - stiffness @ x - damping @ v) + ALPHA * unbalanced)
        forces = port_forces(rig, height, np.array([x + rates[0] * a, v + rates[1] * a]) @ ports.T, give, forces)
        a -= by_force @ forces
        x, v = x + rates[0] * a, v + rates[1] * a
        unbalanced = weight - stiffness @ x - damping @ v - ports.T @ forces
    signals = np.array(record[:: round(1 / (RATE * STEP))]).T
    return [float(value) for own in signals for value in (np.abs(own).max(), own[-len(own) // 10 :].mean())]


def main() -> None:
    print("the example's own model:", drop(Rig(), 0.04, 40))
    rig, random = Rig(41000, 2900, 10e6, 70.5e9, 45, 60, 0.35), np.random.default_rng(0)
    rows = ["height [mm],added_mass [kg],peak.travel [mm],static.travel [mm],peak.stress [MPa],static.stress [MPa]"]
    for added_mass, count in HEIGHTS_BY_MASS.items():
        for millimetres in range(10, 10 * count + 1, 10):
            clean = np.array(drop(rig, millimetres / 1e3, added_mass)) * [1e3, 1e3, 1e-6, 1e-6]
            for results in clean + random.normal(size=(5, 4)) * [0.15, 0.1, 0.08, 0.03]:
                rows.append(f"{millimetres},{added_mass}," + ",".join(f"{value:.3f}" for value in results))
    (HERE / "data" / "drop-test.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
