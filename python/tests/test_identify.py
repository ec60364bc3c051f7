"""`identify` on arrays, frames and files."""

import json
import os
import shutil
import subprocess

import loopfit
import numpy as np
import pandas as pd
import pytest

PROGRAM = os.environ.get("LOOPFIT_PROGRAM") or shutil.which("loopfit")
needs_program = pytest.mark.skipif(not PROGRAM, reason="set LOOPFIT_PROGRAM to the command line's program")


def slip_force(outcome):
    return outcome.model[0].parameters["slip_force"]


def test_an_array_gives_the_friction_of_its_closed_form(decay):
    outcome = loopfit.identify({"x [mm]": decay}, rate=200)
    assert outcome.model[0].law == "coulomb"
    assert outcome.verdict == ("ambiguous" if outcome.rivals else "identified")
    assert slip_force(outcome).value == pytest.approx(0.05, rel=0.02)
    assert slip_force(loopfit.identify({"x [mm]": decay}, rate=200, mass=2)).value == pytest.approx(0.1, rel=0.02)


@needs_program
@pytest.mark.parametrize(
    ("flags", "keywords"),
    [([], {}), (["--mass", "0.2", "--band", ":20"], {"mass": 0.2, "band": (None, 20)})],
)
def test_a_file_gives_the_numbers_of_the_command_line(phone_ruler, flags, keywords):
    printed = subprocess.run([PROGRAM, "identify", phone_ruler, "--json", *flags], capture_output=True, check=True)
    expected = json.loads(printed.stdout)
    outcome = loopfit.identify(phone_ruler, **keywords)
    assert outcome.verdict == expected["verdict"]
    found = {name: {"value": p.value, "std": p.std, "unit": p.unit} for name, p in outcome.parameters.items()}
    assert found == expected["parameters"]


@needs_program
def test_an_example_gives_the_json_of_the_command_line():
    printed = subprocess.run([PROGRAM, "run", "jointed-beam", "--json"], capture_output=True, check=True)
    found = json.loads(loopfit.Project.example("jointed-beam").run().to_json())
    assert found | {"seconds": 0} == json.loads(printed.stdout) | {"seconds": 0}


def test_a_frame_gives_the_numbers_of_its_file(phone_ruler):
    frame = pd.read_csv(phone_ruler, dtype=str).astype(float)
    expected = loopfit.identify(str(phone_ruler)).parameters
    assert loopfit.identify(frame).parameters == expected
    assert loopfit.identify(frame.set_index("Time (s)")).parameters == expected


@pytest.mark.parametrize(
    "index",
    [
        pd.timedelta_range(0, periods=1000, freq="5ms"),
        pd.date_range("2020-03-29 01:59:58", periods=1000, freq="5ms", tz="Europe/Berlin"),
        pd.Index(np.arange(1000) * 5, name="t [ms]"),
    ],
)
def test_an_index_of_times_gives_the_rate(decay, index):
    outcome = loopfit.identify(pd.Series(decay, index, name="x [mm]", dtype="Float64"))
    assert slip_force(outcome).value == pytest.approx(0.05, rel=0.02)


def test_a_masked_sample_is_missing_and_a_view_is_read_in_its_order(decay):
    gap = np.arange(1000) == 400
    with pytest.warns(loopfit.LoopfitWarning, match="no usable number"):
        expected = loopfit.identify({"x [mm]": np.where(gap, np.nan, decay)}, rate=200).parameters
    backwards = np.where(gap, 1e9, decay)[::-1].astype(">f8")
    masked = np.ma.array(backwards[::-1], mask=gap)
    with pytest.warns(loopfit.LoopfitWarning, match="no usable number"):
        assert loopfit.identify({"x [mm]": masked[:, None]}, rate=200).parameters == expected


class WithUnits(list):
    units = "mm"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"x": np.ones(9) * 1j}, "`x` holds complex128"),
        ({"x": ["1", "2"]}, "`x` holds <U1"),
        ({"x": np.ones((9, 2))}, r"`x` has the shape \(9, 2\)"),
        ({"x": [[1], [2, 3]]}, "`x` is no array"),
        ({"x": WithUnits([1, 2])}, "`x` carries a unit"),
        ({"x": np.ones(9), "y": np.ones(8)}, "`y` has 8 samples, but `x` has 9"),
        ({}, "no array"),
        (pd.DataFrame({"x": [1, np.nan, 2, 3]}).dropna(), "index is uneven"),
        (pd.DataFrame({"x": [1, np.nan, 2, 3]}).rename_axis("sample").dropna(), "index is uneven"),
        (pd.DataFrame([[1, 2], [3, 4]], columns=["x", "x"]), "two arrays are named `x`"),
    ],
)
def test_bad_data_name_their_cause(data, words):
    with pytest.raises(loopfit.DataError, match=words):
        loopfit.identify(data, rate=200)


def test_a_missing_rate_a_missing_file_and_a_bare_array_are_refused(decay):
    with pytest.raises(ValueError, match="sample rate"):
        loopfit.identify({"x [mm]": decay})
    with pytest.raises(FileNotFoundError, match="nowhere.csv"):
        loopfit.identify("nowhere.csv")
    with pytest.raises(TypeError, match=r"x \[mm\]"):
        loopfit.identify(decay, rate=200)


@pytest.mark.parametrize("value", [-1.0, float("nan"), float("inf")])
@pytest.mark.parametrize("keyword", ["rate", "mass", "resample", "offset"])
def test_a_number_that_means_nothing_is_refused(decay, keyword, value):
    with pytest.raises(loopfit.LoopfitError):
        loopfit.identify({"x [mm]": decay}, **{"rate": 200, keyword: value})


def test_data_say_how_a_file_is_read(decay, tmp_path):
    file = tmp_path / "Prüfstand.csv"
    np.savetxt(file, np.c_[5 * np.arange(1000), decay], delimiter=",", header="time,x [mm]", comments="")
    outcome = loopfit.identify([loopfit.Data(file, time_unit="ms")], responses="x")
    assert slip_force(outcome).value == pytest.approx(0.05, rel=0.02)
