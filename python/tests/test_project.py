"""Projects, their outcomes and their compiled models."""

import pickle
from xml.etree import ElementTree

import loopfit
import numpy as np
import pandas as pd
import pytest

OSCILLATOR = """(
    version: 1,
    // One mode of 2 kg.
    parameters: { "f": (value: 2, free: true), "zeta": (value: 0.05, free: true) },
    measurements: { "test": (windows: { "all": (start: Rest) }) },
    structure: Modes([(frequency: "f", damping: "zeta", mass: 2)]),
    inputs: { "force": (acts: Load(Mode(1)), interpolation: Hold) },
    sensors: { "x": (reads: Displacement, on: Mode(1)) },
    studies: { "fit": Fit() },
)"""
TIME = np.arange(200) / 100
NOISE = 1e-4


def step_response(hertz, zeta):
    natural, root = 2 * np.pi * hertz, np.sqrt(1 - zeta**2)
    phase = natural * root * TIME
    swing = np.exp(-zeta * natural * TIME) * (np.cos(phase) + zeta / root * np.sin(phase))
    return 3 / (2 * natural**2) * (1 - swing)


def measured_oscillator(seed):
    project = loopfit.Project.from_text(OSCILLATOR)
    measured = step_response(2.1, 0.03) + np.random.default_rng(seed).normal(0, NOISE, TIME.size)
    project.set_measurement("test", {"force [kN]": np.full(200, 0.003), "x [m]": measured}, rate=100)
    return project


@pytest.fixture
def oscillator():
    return measured_oscillator(0)


def test_an_example_finds_the_stiffness_that_its_data_were_simulated_with():
    k1 = loopfit.Project.example("masing-decay").run().parameters["k1"]
    assert abs(k1.value - 1) < 3 * k1.std < 0.1
    assert pickle.loads(pickle.dumps(k1)) == k1


def test_a_compiled_model_gives_the_step_response_and_its_derivatives(oscillator):
    model = oscillator.compile()
    np.testing.assert_allclose(model.simulate([3, 0.02]), step_response(3, 0.02), atol=1e-12)
    np.testing.assert_allclose(model.simulate({"f": 3}), step_response(3, 0.05), atol=1e-12)
    np.testing.assert_allclose(model.simulate(pd.Series({"zeta": 0.02, "f": 3})), step_response(3, 0.02), atol=1e-12)
    by_frequency = (step_response(3 + 1e-6, 0.02) - step_response(3 - 1e-6, 0.02)) / 2e-6
    by_damping = (step_response(3, 0.02 + 1e-6) - step_response(3, 0.02 - 1e-6)) / 2e-6
    np.testing.assert_allclose(model.jacobian(np.array([3, 0.02])), np.c_[by_frequency, by_damping], atol=1e-9)
    [output] = model.outputs
    assert (output.sensor, output.unit, model.measured[output.rows].size) == ("x", "m", 200)
    np.testing.assert_allclose(output.time, TIME)


def test_the_covariance_of_a_fit_is_on_average_that_of_least_squares(oscillator):
    jacobian = oscillator.compile().jacobian([2.1, 0.03])
    covariances = [measured_oscillator(seed).run().covariance for seed in range(40)]
    assert covariances[0].names == ["f", "zeta"]
    found = np.mean([covariance.matrix for covariance in covariances], axis=0)
    np.testing.assert_allclose(np.diag(found), NOISE**2 * np.diag(np.linalg.inv(jacobian.T @ jacobian)), rtol=0.1)


def test_curves_and_tables_hold_the_data_and_the_fit(oscillator):
    outcome, model = oscillator.run(), oscillator.compile()
    measured, fitted = outcome.figures["response.all.x"].series
    np.testing.assert_array_equal(measured.y, model.measured)
    np.testing.assert_allclose(fitted.y, step_response(2.1, 0.03), atol=1e-4)
    np.testing.assert_allclose(fitted.x, TIME)
    table = outcome.tables["Correlations"]
    assert pd.DataFrame(table.rows, columns=table.columns).set_index("").loc["f", "f"] == pytest.approx(1)


def test_samples_are_by_chain_draw_and_parameter():
    outcome = loopfit.Project.example("duffing-posterior").run()
    for name, draws in zip(outcome.samples.names, np.moveaxis(outcome.samples.chains, 2, 0), strict=True):
        if name in outcome.parameters:
            assert draws.std() == pytest.approx(outcome.parameters[name].std, rel=0.02)
    assert set(outcome.samples.names) & set(outcome.parameters)


def test_an_error_map_has_its_valley_where_mass_and_spring_keep_their_ratio():
    figures = loopfit.Project.example("lesson-ambiguity").run("map").figures.values()
    [surface] = [figure.surface for figure in figures if figure.surface]
    ratios = surface.y[np.nanargmin(surface.values, axis=0)] / surface.x
    np.testing.assert_allclose(ratios[10:-10], np.median(ratios), rtol=0.06)


def test_a_notebook_gets_the_card_and_the_figures(oscillator):
    outcome = oscillator.run()
    assert "zeta" in outcome._repr_html_() and "<svg" in outcome._repr_html_()
    assert ElementTree.fromstring(outcome.figures["response.all.x"]._repr_svg_()).tag.endswith("svg")
    assert "converged" in repr(outcome)


def test_a_saved_project_keeps_its_arrays_and_its_comments(oscillator, tmp_path):
    oscillator.set("f", 2.2)
    oscillator.save(tmp_path / "rig.ron")
    opened = loopfit.Project.open(tmp_path / "rig.ron")
    assert "// One mode of 2 kg." in opened.to_text() and opened.parameters["f"].value == 2.2
    assert opened.run().parameters == oscillator.run().parameters


def test_doubts_reach_a_script_as_warnings():
    with pytest.warns(loopfit.LoopfitWarning) as caught:
        outcome = loopfit.Project.example("lesson-ambiguity").run("fit")
    assert [str(warning.message) for warning in caught][-len(outcome.warnings) :] == outcome.warnings
    assert caught[0].filename == __file__


def test_each_kind_of_error_has_its_exception(oscillator):
    with pytest.raises(loopfit.UnknownNameError, match="Did you mean `chimney`"):
        loopfit.Project.example("chimny")
    with pytest.raises(loopfit.ProjectError, match="line 6"):
        loopfit.Project.from_text(OSCILLATOR.replace("mass:", "mas:"))
    with pytest.raises(loopfit.ArgumentError, match="takes 2 values"):
        oscillator.compile().simulate([1])
    with pytest.raises(loopfit.UnknownNameError, match="not `g`"):
        oscillator.compile().simulate({"g": 1})
    with pytest.raises(TypeError):
        oscillator.parameters["f"] = 3
