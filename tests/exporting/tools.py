"""Compiling exports strictly, and comparing them with Python."""

import os
import shutil
import subprocess
from importlib.util import find_spec

import numpy as np
import pytest

from skdfe.exporting import found_by, run_export
from skdfe.exporting._compilers import joined

WARNINGS = "-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion -Wvla -Werror".split()  # noqa: SIM905
SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"


def need(*tools):
    """Skip without these programs or modules, unless SKDFE_REQUIRE_TOOLS is set."""
    if missing := [tool for tool in tools if not (shutil.which(tool) or find_spec(tool))]:
        stop = pytest.fail if os.environ.get("SKDFE_REQUIRE_TOOLS") else pytest.skip
        stop(f"needs {' and '.join(missing)}")


def call(*command, cwd=None, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, timeout=300, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode()


def sanitized(folder, sources):
    """Runs the self-test too, since it compares the scores of every state."""
    need("gcc")
    main = (folder / "batch.c").read_text().replace("int main(", "static int batch(")
    main += '#include "test/self_test.h"\n'
    main += "int main(void) { return skdfe_self_test(&batch_state) ? batch() : 7; }\n"
    (folder / "batch.c").write_text(main)
    call("gcc", "-std=c99", *WARNINGS, *SANITIZERS, joined(folder, sources), cwd=folder)
    call(folder / "a.out", cwd=folder, env={"ASAN_OPTIONS": "detect_leaks=0"})


def assert_same(found, expected, atol=2e-3):
    assert [[e[:3] for e in own] for own in found] == [[e[:3] for e in own] for own in expected]
    scores = ([event.score for own in events for event in own] for events in (found, expected))
    np.testing.assert_allclose(*scores, atol=atol)


def assert_agrees(model, X, chunk=7):
    assert_same(found := run_export(model, X, chunk, sanitized), found_by(model, X))
    return found
