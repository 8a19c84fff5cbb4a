"""Writing a fitted model as a folder of files for one target."""

import json
import os
import re
import shutil
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from ..base import sample_rate_of, stages_of, steps_of
from ..streaming import ClassDecoder, LoopDecoder, look_ahead
from ..validation import check_argument, rules
from ._compilers import webassembly
from ._plan import Plan
from ._self_test import self_test_fields
from ._syntax import Definitions, number, string

HERE = Path(__file__).parent
# A header of one of these names would hide the system's own.
_HEADERS = "arduino assert ctype errno features float inttypes limits locale math memory pdm signal"
_HEADERS += " stdarg stdbool stddef stdint stdio stdlib string strings time unistd wchar self_test"

Files = dict[str, str | bytes]


class Exported(NamedTuple):
    """What :func:`~skdfe.export` wrote, and what it needs on a device.

    Attributes
    ----------
    folder : Path
    table_bytes : int
        The constant tables, which ``max_bytes`` bounds. Flash also holds the code.
    state_bytes : int
        The RAM of one stream, without the stack.
    delay : float or None
        For a detector, the typical seconds from an event's end until it is reported, if that end is
        clear. A classifier answers when it is told to finish, and has None.
    """

    folder: Path
    table_bytes: int
    state_bytes: int
    delay: float | None


def export(
    model: Any, folder: str | os.PathLike, *, name: str = "model", target: str = "c"
) -> Exported:
    """Write a whole pipeline, from samples or readings to labels or events, as C99.

    The C allocates nothing and depends on nothing. See the manual's page on exporting.

    Parameters
    ----------
    model : estimator
        A fitted detector or HMM classifier, or a pipeline, search or wrapper that ends in one. A
        step that needs a whole recording or Python code raises ValueError, with the remedy.
    folder : str or Path
        It must be new or empty.
    name : str, default="model"
        The prefix of the files and the functions, so that several models can share a program.
    target : {"c", "arduino", "web"}, default="c"
        A C library, an Arduino library with sketches, or WebAssembly with a JavaScript module and
        a page. The last needs the extra ``export``.

    Returns
    -------
    Exported

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from skdfe import HMMClassifier
    >>> X = np.random.default_rng(0).normal(size=(6, 20, 3))
    >>> model = HMMClassifier(2).fit(X, ["up", "down"] * 3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     (export(model, folder, name="wave").folder / "wave.h").exists()
    True
    """
    check_argument("target", target, rules.one_of("c", "arduino", "web"))
    _check_name(name)
    folder = Path(folder)
    if os.path.lexists(folder) and not (folder.is_dir() and not any(folder.iterdir())):
        raise FileExistsError(f"{folder} exists, and is never overwritten. Choose a new folder.")
    source = _Source(model, name)
    _write(folder, {"c": source.c, "arduino": source.arduino, "web": source.web}[target]())
    return Exported(folder, source.table_bytes, source.plan.state_bytes, source.delay)


class _Source:
    """The files of one model. In the templates, ``skdfe`` stands for its name."""

    def __init__(self, model: Any, name: str) -> None:
        self.name, self.plan = name, (plan := Plan(_stages(model)))
        self.labels = [str(label) for label in plan.decoder.classes.tolist()]
        channels = getattr(model, "channels_", None) or plan.stages[0].columns
        self.channels = list(map(str, channels))
        self.rate, self.delay = sample_rate_of(model) or getattr(model, "resampled_to_", 0), None
        if plan.is_detector:
            self.rate = self.rate or round(plan.decoder.rate * plan.rows_per_frame, 6)
            self.delay = (look_ahead(plan.stages) + plan.decoder.loop.lag) / plan.decoder.rate
        self._tables = Definitions()
        self._tables.value("", plan.pipeline)
        self.table_bytes = self._tables.n_bytes + sum(len(s.encode()) + 1 for s in self.labels)

    def c(self) -> Files:
        examples = self._filled("c", "example/main.c", "test/main.c", rate=f"{self.rate:g}")
        return self._library() | examples | self._self_test("test")

    def arduino(self) -> Files:
        sketches = "SelfTest", "Microphone" if self.plan.is_audio else "Sensor"
        paths = "library.properties", *(f"examples/{name}/{name}.ino" for name in sketches)
        files = {f"src/{path}": text for path, text in self._library().items()}
        files |= self._filled("arduino", *paths, name=self.name)
        return files | self._self_test("examples/SelfTest")

    def web(self) -> Files:
        plan = self.plan
        about = {"labels": plan.decoder.classes.tolist(), "channels": self.channels}
        about |= {"nChannels": plan.n_channels, "rate": float(self.rate) or None}
        about |= {"isAudio": plan.is_audio, "isDetector": plan.is_detector, "delay": self.delay}
        paths = "skdfe.js", "skdfe.d.ts", "package.json", "index.html", "page/main.js"
        others = "page/sources.js", "page/capture.js", "page/style.css"
        fields = {"name": self.name, "about": json.dumps(about, default=str)}
        files = self._filled("web", *paths, *others, **fields)
        module = webassembly(self._library() | self._filled("web", "skdfe_glue.c"))
        return files | {f"{self.name}.wasm": module}

    def _library(self) -> Files:
        plan = self.plan
        members = "\n".join(f"    {kind} {key}[{n}];" for key, (kind, n) in plan.arrays.items())
        labels = "".join(f"    {string(label)},\n" for label in self.labels)
        tables = f"{self._renamed(str(self._tables))}\n"
        tables += f"const char *const {self.name}_labels[] = {{\n{labels}}};"
        fields = {"is_detector": int(plan.is_detector), "is_audio": int(plan.is_audio)}
        fields |= {"n_channels": plan.n_channels, "n_labels": len(self.labels)}
        texts = {"members": self._renamed(members), "rate": number(float(self.rate))}
        texts["channels"] = f"{{{', '.join(map(string, self.channels or [''] * plan.n_channels))}}}"
        runtime = "skdfe_runtime.h", *(f"skdfe_{file}.c" for file in plan.files)
        files = self._filled("c", "skdfe.h", "skdfe.c", tables=tables, **fields, **texts)
        return files | self._filled("../runtime", *runtime)

    def _self_test(self, folder: str) -> Files:
        [text] = self._filled("c", "test/self_test.h", **self_test_fields(self.plan)).values()
        return {f"{folder}/self_test.h": text}

    def _filled(self, folder: str, *paths: str, **fields: Any) -> Files:
        """The fields go in last and once, so the user's text is never taken for ours."""
        texts = {path: (HERE / "templates" / folder / path).read_text("utf-8") for path in paths}
        return {
            self._renamed(path): Template(self._renamed(text)).safe_substitute(fields)
            for path, text in texts.items()
        }

    def _renamed(self, text: str) -> str:
        """With the model's prefix in place of ours, except on the type that all models share."""
        ours = r"\b(skdfe|SKDFE)(?!_event\b|_EVENT\b)(?=_|\.(?:[ch]|js|wasm|d\.ts)\b)"
        return re.sub(ours, lambda m: self.name if m[1].islower() else self.name.upper(), text)


def _stages(model: Any) -> list[Any]:
    try:
        stages = stages_of(model)
    except ValueError as error:
        message = str(error).replace("cannot listen", "cannot be exported")
        live = r"LiveFrontEnd\(\w+\(\.\.\.\)\)(?: or (\w+)\(causal=True\))?"  # It may need Python.
        message = re.sub(live, lambda found: f"{found[1] or 'MFCC'}(causal=True)", message)
        message += " To export a recipe, give it max_bytes (or --max-bytes) and no encoder."
        raise type(error)(message) from None
    if not isinstance(stages[-1], ClassDecoder | LoopDecoder):
        raise ValueError(
            f"{type(steps_of(model, unwrap=True)[-1]).__name__} gives no labels, so it cannot be "
            "exported alone. End the pipeline in a detector, or in a classifier such as "
            "HMMClassifier."
        )
    return stages


def _check_name(name: Any) -> None:
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)):
        raise ValueError(
            f"The name {name!r} cannot begin a name in C. Use ASCII letters, digits and "
            "underscores, with a letter first."
        )
    if name.lower() in _HEADERS.split():
        raise ValueError(f"{name}.h would hide a header that programs need. Choose another name.")


def _write(folder: Path, files: Files) -> None:
    """After a failure, the folder is as it was."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for path, content in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            with (folder / path).open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
    except FileExistsError:  # Something else is writing here, and its files must stay.
        raise
    except BaseException:
        for top in {folder / Path(path).parts[0] for path in files}:
            shutil.rmtree(top) if top.is_dir() else top.unlink(missing_ok=True)
        if is_new:
            folder.rmdir()
        raise
