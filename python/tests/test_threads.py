"""A run leaves Python free: other threads go on, Ctrl+C stops it, and a forked process can run too."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import loopfit
import pytest

# It waits for new files for two minutes, and the timer below ends it at once.
ENDLESS = '"watch": Batch(study: "fit", files: ["nothing-*.csv"], watch: 120), "fit":'


def stiffness(_=None):
    project = loopfit.Project.example("masing-decay")
    model = project.compile()
    return project.run().parameters["k1"].value, [model.simulate()[-1] for _ in range(3)]


def test_ctrl_c_stops_a_run_and_another_thread_is_free_to_press_it(tmp_path):
    loopfit.Project.example("masing-decay").save(tmp_path / "rig.ron")
    (tmp_path / "rig.ron").write_text((tmp_path / "rig.ron").read_text("utf-8").replace('"fit":', ENDLESS), "utf-8")
    project = loopfit.Project.open(tmp_path / "rig.ron")
    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        project.run("watch")
    assert project.run("fit").status == "converged"


def test_threads_get_the_same_numbers():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(stiffness, range(8))) == [stiffness()] * 8


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_gets_the_same_numbers():
    expected = stiffness()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(stiffness, range(2)).get(120) == [expected] * 2
