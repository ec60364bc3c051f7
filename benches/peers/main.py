"""Runs the races in turn with their peers, and prints medians. `benches/peers.sh` starts it."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import fits
import sampling
import structures
from race import Race

RACES = {
    "silverbox": fits.silverbox,
    "jointed-beam": fits.jointed_beam,
    "iwan-cantilever": structures.iwan_cantilever,
    "modes": structures.modes,
    "crossing": structures.crossing,
    "posterior": sampling.duffing,
}
ROUNDS = 5


def run(name: str, race: Race, program: str, folder: Path) -> None:
    # The first run compiles the peer.
    theirs, our_times, their_times = race.peer(), [], []
    for _ in range(ROUNDS):
        outcome = race.ours(program, folder)
        ours, began = race.read(outcome), time.perf_counter()
        theirs = race.peer()
        their_times.append((time.perf_counter() - began) / theirs.units)
        our_times.append(outcome["seconds"] / ours.units)
    our_time, their_time = statistics.median(our_times), statistics.median(their_times)
    ratio = f"{their_time / our_time:.2f} times as fast (target {race.target})"
    print(f"{name}: {our_time:.3g} s against {their_time:.3g} s, {ratio}")
    for side, result in [("loopfit", ours), ("peer", theirs)]:
        print(f"    {side:8}", *(f"{figure:.6g}" for figure in result.figures), flush=True)


def main(program: str, *names: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in names or RACES:
            try:
                run(name, RACES[name](), str(Path(program).resolve()), Path(folder))
            except FileNotFoundError as error:
                print(f"{name}: left out, for it needs {error.filename}. Set LOOPFIT_SHARED")


if __name__ == "__main__":
    main(*sys.argv[1:])
