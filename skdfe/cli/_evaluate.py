"""The command that reports on a model, and saves its mistakes."""

import io
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .. import evaluation
from .._files import write_atomically
from ..base import innermost_steps
from ..datasets import BACKGROUND_FOLDER, csv_text
from ..events import USUAL_DELAY, finds_events
from ._inputs import Data, examples_for
from ._messages import naming_files, report
from ._models import as_targets, audio_rate, load_model, set_threshold
from ._output import check_picture, save_picture


def evaluate(arguments: Namespace) -> None:
    check_picture(arguments.plot)
    if folder := arguments.save_mistakes:
        if arguments.data is None:
            raise ValueError("--save-mistakes cuts its clips from DATA. Name the labelled data.")
        if folder.exists() and any(folder.iterdir()):
            raise ValueError(f"{folder} is not empty. Choose another folder for the mistakes.")
    set_threshold(model := load_model(arguments), arguments.threshold)
    if arguments.data is None:
        if not evaluation.has_held_out(model):
            raise ValueError(f"{arguments.model} keeps no held-out results. Name labelled data.")
        found = evaluation.evaluate(model, overlap=arguments.overlap)
    else:
        data = examples_for(model, arguments)
        if folder and data.transcribed:
            raise ValueError("--save-mistakes is for labels and events, not for transcripts.")
        y = as_targets(model, data.labels.tolist())
        with naming_files(data.names.tolist()):
            found = evaluation.evaluate(
                model, data.X, y, groups=data.speakers, overlap=arguments.overlap
            )
    found.summary |= sizes_of(model, arguments.model)
    print(found.to_json() if arguments.format == "json" else found)
    if arguments.plot:
        save_picture(arguments.plot, found.plot())
    if folder:
        _save_mistakes(found, data, folder)
        report(arguments, f"Saved {len(found.mistakes)} clip(s) in {folder}")


def held_out_text(model: Any, path: Path) -> str:
    """What ``train`` says of the model that it has saved. Its warnings have given the notes."""
    if not evaluation.has_held_out(model):
        return f"{path} has {path.stat().st_size} bytes. Score it with skdfe evaluate."
    found = evaluation.evaluate(model)
    found.summary |= sizes_of(model, path)
    found.notes.clear()
    found.tables.pop("groups", None)  # Training knows them only by number.
    if (found.summary.get("median_delay_seconds") or 0) > USUAL_DELAY:
        found.notes.append("For quicker reports, perhaps with more errors, give --max-delay.")
    copies = ", with altered copies" if audio_rate(model) and not finds_events(model) else ""
    return f"\nOn the data that training held out{copies}:\n{found}\n"


def sizes_of(model: Any, path: Path) -> dict[str, int]:
    exported = getattr(innermost_steps(model)[-1], "n_bytes_", None)
    return {"file_bytes": path.stat().st_size} | ({"table_bytes": exported} if exported else {})


def _save_mistakes(found: evaluation.Report, data: Data, folder: Path) -> None:
    """In a folder for each label, as ``train`` and ``adapt`` take them."""
    clips, labels = found.mistaken_clips(data.X)
    names = [BACKGROUND_FOLDER if isinstance(label, list) else str(label) for label in labels]
    if unfit := [name for name in names if re.search(r"^\.|[/\\\0]", name)]:
        raise ValueError(f"The label {unfit[0]!r} cannot name a folder. Rename it.")
    for number, (mistake, clip, name) in enumerate(zip(found.mistakes, clips, names, strict=True)):
        source = re.sub(r"[\W_]+", "-", Path(data.names[mistake.item]).stem)
        suffix, content = _as_file(np.asarray(clip), data)
        (folder / name).mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name / f"{source}-mistake{number + 1}{suffix}", content)


def _as_file(clip: np.ndarray, data: Data) -> tuple[str, bytes]:
    if data.sample_rate:
        import soundfile

        soundfile.write(file := io.BytesIO(), clip, data.sample_rate, "FLOAT", format="WAV")
        return ".wav", file.getvalue()
    headings = list(data.channels or ())
    if data.frame_rate:
        headings, clip = (
            ["time (s)", *headings],
            np.c_[np.arange(len(clip)) / data.frame_rate, clip],
        )
    return ".csv", csv_text([headings, *clip.tolist()]).encode()
