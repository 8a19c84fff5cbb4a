"""Opening a model imports only what that model needs. benchmarks/speed/cold_start.py times it."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import skdfe as sk

DETECTOR = Path(__file__).parents[1] / "models" / "v3-247d156" / "events-sensors.skdfe"
LIBRARIES = {"torch", "transformers", "dask", "skops", "hmmlearn", "soundfile", "av", "tabulate"}
LIBRARIES |= {f"sklearn.{name}" for name in ("cluster", "linear_model", "model_selection")}
OURS = ["classifiers", "continuous", "ensemble", "evaluation", "recipes", "transformers"]
UNNEEDED = LIBRARIES | {f"skdfe.{name}" for name in OURS}


def imported_by(program):
    """The modules of a new process that runs the program."""
    script = f"import sys, skdfe\n{program}\nprint(*sys.modules, file=sys.stderr)"
    root = Path(sk.__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=root)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def test_detecting_in_sensor_rows_imports_no_other_model_and_no_large_library(tmp_path):
    np.savetxt(
        tmp_path / "rows.csv", np.random.default_rng(0).normal(0, 0.1, (500, 2)), "%.3f", ","
    )
    arguments = ["detect", str(DETECTOR), str(tmp_path / "rows.csv")]
    modules = imported_by(f"from skdfe.cli import main\nassert not main({arguments!r})")
    assert "skdfe.events" in modules
    assert modules & UNNEEDED == set()


def test_saving_imports_skops_but_not_torch(tmp_path):
    modules = imported_by(f"skdfe.save(skdfe.Deltas(), {str(tmp_path / 'model')!r})")
    assert modules & {"skops", "torch", "dask"} == {"skops"}
