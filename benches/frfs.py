"""FRFs and modes against pyuff and sdypy-EMA, on the measured hammer test.

Usage: python benches/frfs.py target/release/loopfit. It needs numpy, scipy, pyuff, sdypy-EMA and LOOPFIT_SHARED.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyuff
from scipy.signal import find_peaks
from sdypy import EMA

# The hammer's spectrum has fallen to a seventh there.
HIGHEST = 5000


def main(program: str, folder: Path) -> None:
    record = Path(os.environ["LOOPFIT_SHARED"]) / "measured" / "hammer-test.csv"
    time, force, response = np.loadtxt(record, delimiter=",", skiprows=1).T
    hertz = np.fft.rfftfreq(len(time), time[1])
    frf, hertz = (np.fft.rfft(response) / np.fft.rfft(force))[hertz <= HIGHEST], hertz[hertz <= HIGHEST]
    places = {"rsp_node": 1, "rsp_dir": 3, "ref_node": 2, "ref_dir": 3}
    kinds = {"abscissa_spec_data_type": 18, "ordinate_spec_data_type": 12, "orddenom_spec_data_type": 13}
    dataset = pyuff.prepare_58(binary=0, func_type=4, data=frf, x=hertz, abscissa_spacing=1, **places, **kinds)
    pyuff.UFF(str(folder / "frf.uff")).write_sets(dataset, "add")

    command = [program, "run", "frf.uff", "--study", "modes", "--json", "--out", "ours"]
    metrics = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)["metrics"]
    ours = [(value, metrics[f"damping.{key[10:]}"]) for key, value in metrics.items() if key.startswith("frequency.")]

    # sdypy-EMA leaves the picking to its user. It is given each peak that stands out and is above the FRF's median.
    model = EMA.Model(frf[None], hertz, lower=10, upper=HIGHEST, pol_order_high=60)
    model.get_poles(method="lscf", show_progress=False)
    sizes = np.log(abs(frf))
    peaks = find_peaks(sizes, prominence=1.2, height=np.median(sizes), distance=20)[0]
    model.select_closest_poles(hertz[peaks[hertz[peaks] > 10]])
    print(f"loopfit picks {len(ours)} modes\nsdypy-EMA            loopfit")
    for frequency, damping in sorted(set(zip(model.nat_freq, model.nat_xi, strict=True))):
        nearest = ours[int(np.argmin([abs(mode[0] - frequency) for mode in ours]))]
        print(f"{frequency:7.1f} Hz {damping:.3%}   {nearest[0]:7.1f} Hz {nearest[1]:.3%}")

    written = pyuff.UFF(str(folder / "ours" / "frfs.uff")).read_sets()
    print(f"pyuff reads loopfit's FRF to {abs(written['data'] / frf[1:] - 1).max():.1e}")
    modes = pyuff.UFF(str(folder / "ours" / "modes.uff")).read_sets()
    read = [mode["freq"] if "freq" in mode else abs(mode["eig"]) / (2 * np.pi) for mode in modes]
    print(f"and its modes' frequencies to {max(abs(np.divide(read, sorted(mode[0] for mode in ours)) - 1)):.1e}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(str(Path(sys.argv[1]).resolve()), Path(name))
