"""A joint in OpenSeesPy, and large models in scipy. scipy is handed its matrices; loopfit must assemble its own."""

import numpy as np
from elements import element, line, shapes
from race import SHARED, Array, Race, Result
from scipy import sparse
from scipy.sparse.linalg import eigsh, splu

Metrics = dict[str, dict[str, float]]
JENKINS = [(8000, 2e-4), (6000, 5e-4), (4000, 1e-3), (2000, 4e-3)]


def iwan_cantilever() -> Race:
    """The figures are the extremes of the tip's displacement."""
    import openseespy.opensees as ops

    file = SHARED / "reference" / "iwan-cantilever" / "force.csv"
    file.stat()

    def peer() -> Result:
        force, tip = np.loadtxt(file, delimiter=",", skiprows=1)[:, 1], []
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        for node in range(12):
            ops.node(node, node % 11 / 10, 0.0)
        ops.fix(0, 1, 1, 0)
        ops.fix(11, 1, 1, 1)
        ops.geomTransf("Linear", 1)
        for node in range(10):
            section = [5e-4, 210e9, 0.05 * 0.01**3 / 12, 1, "-mass", 7850 * 5e-4, "-cMass"]
            ops.element("elasticBeamColumn", node, node, node + 1, *section)
        for number, (stiffness, slip) in enumerate(JENKINS):
            ops.uniaxialMaterial("ElasticPP", number, float(stiffness), slip)
        ops.uniaxialMaterial("Parallel", 9, *range(len(JENKINS)))
        ops.element("zeroLength", 10, 11, 0, "-mat", 9, "-dir", 3)
        ops.rayleigh(0.5, 0.0, 0.0, 0.0)
        ops.timeSeries("Path", 1, "-dt", 5e-4, "-values", *force)
        ops.pattern("Plain", 1, 1)
        ops.load(10, 0.0, 1.0, 0.0)
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("ProfileSPD")
        ops.test("NormDispIncr", 1e-8, 50)
        ops.algorithm("Newton")
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")
        for _ in force[1:]:
            ops.analyze(1, 5e-4)
            tip.append(ops.nodeDisp(10, 2))
        return Result([min(tip), max(tip)])

    elements = ", ".join(f"(stiffness: {stiffness}, slip_force: {stiffness * slip})" for stiffness, slip in JENKINS)
    project = f"""(version: 1, measurements: {{"test": (windows: {{"all": (start: Rest)}})}},
        structure: Frame(materials: {{"m": (modulus: 210e9, density: 7850)}}, damping: Rayleigh(mass: 0.5),
            sections: {{"s": Rectangle(width: 0.05, height: 0.01)}}, nodes: [(x: 0), (x: 1)],
            members: [(from: 0, to: 1, material: "m", section: "s", divisions: 10)],
            supports: [(node: 0, fixed: [X, Y])]),
        inputs: {{"tip_force_N": (acts: Load(Node(1, Y)))}}, sensors: {{"tip": (on: Node(1, Y))}},
        supplements: {{"joint": Law(on: Node(0, Rz), law: Jenkins(elements: [{elements}]))}},
        studies: {{"simulate": Simulate(resolution: (substeps: 2, modes: 6))}})"""

    def read(outcome: Metrics) -> Result:
        return Result([outcome["metrics"]["min.tip"], outcome["metrics"]["max.tip"]])

    return Race(50, project, ["--data", f"test={file}"], read, peer)


def storeys(bays: int, floors: int, divisions: int) -> tuple[str, list[sparse.csc_array]]:
    """A plane frame of bays 4 m wide and 3 m high: as loopfit's structure, and as stiffness and mass."""
    width, area, inertia, own = bays + 1, 0.01, 2e-4, np.ix_([1, 2, 4, 5], [1, 2, 4, 5])
    columns = [(node, node + width) for node in range(width * floors)]
    beams = [(floor * width + bay, floor * width + bay + 1) for floor in range(1, floors + 1) for bay in range(bays)]
    matrices, first = [], width * (floors + 1)
    for members, length, (cos, sin) in [(columns, 3 / divisions, (0, 1)), (beams, 4 / divisions, (1, 0))]:
        local, turn = np.zeros((2, 6, 6)), np.kron(np.eye(2), [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        local[0][own], local[1][own] = 210e9 * inertia * element(length, 2, 2), 7850 * area * element(length, 0, 0)
        local[0, ::3, ::3] = 210e9 * area / length * np.array([[1, -1], [-1, 1]])
        local[1, ::3, ::3] = 7850 * area * length / 6 * np.array([[2, 1], [1, 2]])
        inner = first + np.arange(len(members) * (divisions - 1)).reshape(len(members), -1)
        chains, first = np.column_stack([np.array(members)[:, 0], inner, np.array(members)[:, 1]]), first + inner.size
        ends = np.stack([chains[:, :-1].ravel(), chains[:, 1:].ravel()], axis=1)
        rows = (3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6, 1) + np.zeros(6, dtype=int)
        values = [np.tile((turn.T @ matrix @ turn).ravel(), len(ends)) for matrix in local]
        matrices.append([*values, rows.ravel(), rows.transpose(0, 2, 1).ravel()])
    stiffness, mass, row, column = (np.concatenate(parts) for parts in zip(*matrices, strict=True))
    nodes = ", ".join(f"(x: {4 * (node % width)}, y: {3 * (node // width)})" for node in range(width * (floors + 1)))
    listed = (f'(from: {a}, to: {b}, material: "m", section: "s", divisions: {divisions})' for a, b in columns + beams)
    text = f"""Frame(materials: {{"m": (modulus: 210e9, density: 7850)}}, nodes: [{nodes}],
        sections: {{"s": Custom(area: {area}, iz: {inertia})}}, members: [{", ".join(listed)}],
        supports: [{", ".join(f"(node: {node}, fixed: [X, Y, Rz])" for node in range(width))}])"""
    return text, [sparse.csc_array((values, (row, column)))[3 * width :, 3 * width :] for values in (stiffness, mass)]


def modes() -> Race:
    """10 050 degrees of freedom. The figures are the first and the last frequency."""
    structure, (stiffness, mass) = storeys(11, 25, 6)

    def peer() -> Result:
        values, _ = eigsh(stiffness, 30, mass, sigma=0, tol=1e-9)
        return Result(list(np.sqrt(np.sort(values)[[0, -1]]) / (2 * np.pi)))

    def read(outcome: Metrics) -> Result:
        return Result([outcome["metrics"][f"mode.{number}"] for number in (1, 30)])

    project = f"""(version: 1, structure: {structure}, sensors: {{"top": (on: Node(300, X))}},
        studies: {{"rig": Rig(rate: 100, duration: 0.1, resolution: (modes: 30, substeps: 1))}})"""
    return Race(1.5, project, [], read, peer)


def crossing() -> Race:
    """A force of 200 kN over a slab of 7200 degrees of freedom, in 9000 steps. The figure is the largest sag."""
    step, steps, rigidity = 1e-4, 9000, 34e9 * 0.75**3 / 12 / (1 - 0.2**2)

    def plate(along: tuple[int, int], across: tuple[int, int]) -> sparse.csc_array:
        free = np.delete(np.arange(146), [0, 144])
        return sparse.csc_array(sparse.kron(line(72, 18, *along)[free][:, free], line(24, 8, *across)))

    def place(x: float, z: float) -> Array:
        along, across = np.zeros(148), np.zeros(52)
        for weights, share, length in [(along, x / 0.25, 0.25), (across, 3 * z, 1 / 3)]:
            weights[2 * int(share) :][:4] = shapes(share % 1, length)[0]
        return np.outer(np.delete(along[:146], [0, 144]), across[:50]).ravel()

    bending = plate((2, 2), (0, 0)) + plate((0, 0), (2, 2)) + 0.2 * (plate((2, 0), (0, 2)) + plate((0, 2), (2, 0)))
    stiffness, mass = rigidity * (bending + 1.6 * plate((1, 1), (1, 1))), 2500 * 0.75 * plate((0, 0), (0, 0))

    def peer() -> Result:
        effective, by_rows, middle = stiffness + (4 / step**2 + 2 / step) * mass, mass.tocsr(), place(9, 4).argmax()
        factors = splu(effective, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        (x, v, a), sag = np.zeros((3, mass.shape[0])), 0.0
        for index in range(1, steps):
            inertia = by_rows @ ((4 / step**2 + 2 / step) * x + (4 / step + 1) * v + a)
            change = factors.solve(inertia - 2e5 * place(20 * index * step, 5.8)) - x
            x, v, a = x + change, 2 / step * change - v, 4 / step**2 * change - 4 / step * v - a
            sag = min(sag, x[middle])
        return Result([sag])

    project = f"""(version: 1, structure: Frame(geometry: Grillage, damping: Rayleigh(mass: 1),
            materials: {{"m": (modulus: 34e9, density: 2500, poisson: 0.2)}},
            nodes: [(x: 0), (x: 18), (x: 18, z: 8), (x: 9, z: 4)],
            plates: [(from: 0, to: 2, material: "m", thickness: 0.75, divisions: (72, 24), pinned: [Start, End])]),
        sensors: {{"middle": (on: Node(3, Y))}}, vehicles: {{"wheel": Forces([(behind: 0, load: 2e5)])}},
        lanes: {{"right": (nodes: [0, 1], offset: 5.8)}}, studies: {{"cross": Crossing(of: "pass")}},
        crossings: {{"pass": (traffic: [(vehicle: "wheel", lane: "right", speed: 20)], linger: 0,
            numerics: (basis: Direct, step: {step}))}})"""
    return Race(3, project, [], lambda outcome: Result([outcome["metrics"]["min.middle"]]), peer)
