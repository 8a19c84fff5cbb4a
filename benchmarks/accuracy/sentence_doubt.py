"""The sentence recipe on AN4's test speakers, with faulty transcripts and with other sounds.

``--encoder`` runs the recipe with its encoder. The noises are the second halves of recordings from
Speech Commands. Their first halves served to choose settings, and none of them enters training.
"""

import sys
import warnings
from copy import deepcopy

import numpy as np
from rapidfuzz.distance import Levenshtein
from sklearn.metrics import roc_auc_score

import skdfe as sk
from benchmarks.recognition import ENCODER, waveform_recipe
from benchmarks.report import print_table
from benchmarks.tasks import an4, noise
from skdfe.base import last_step_and_input

RATE = 16000
#: The sentences that the text lacks, and those that are in the text but not in the recording.
FAULTS = {
    "none": ([], []),
    "one sentence missing": ([30], []),
    "one sentence added": ([], [30]),
    "30 missing": (range(20, 50), []),
    "30 added": ([], range(20, 50)),
    "15 replaced by 15 others": (range(20, 35), range(35, 50)),
    "the first 10 missing, the last 10 added": (range(10), range(55, 65)),
    "7 missing and 7 added, scattered": (range(2, 65, 9), range(6, 65, 9)),
}


def word_starts(alignment, n_words):
    """The second at which each word of the texts starts, or NaN if it was passed over."""
    starts = np.zeros(n_words)
    for gap in alignment.gaps:
        starts[gap.position : gap.position + len(gap.words)] = np.nan
    starts[starts == 0] = alignment.times(alignment.segments("words", "<sil>"))[0]
    return starts


def faulty_texts(model):
    """The reference is where each word lies when its sentence is aligned alone."""
    X = [x[: len(x) // 320 * 320] for x in an4().test.waveforms]
    y, (last, frames) = an4().test.labels, last_step_and_input(model, X)
    print(f"Gaps found in the {len(y)} right transcripts: {len(last.align(frames, y).gaps)}")
    forced = deepcopy(last).set_params(gap_penalty=None)
    alignment = forced.align(frames, y)
    words = alignment.segments("words", "<sil>")
    alone, rows = alignment.times(words)[0], []
    for name, (missing, added) in FAULTS.items():
        said, written = (np.setdiff1d(np.arange(65), left_out) for left_out in (added, missing))
        begins = np.full(len(X), np.nan)
        begins[said] = np.cumsum([0, *(len(X[i]) / RATE for i in said[:-1])])
        truth = (alone + begins[words.sequences])[np.isin(words.sequences, written)]
        _, joined = last_step_and_input(model, [np.concatenate([X[i] for i in said])])
        text, spoken = [" ".join(y[written])], ~np.isnan(truth)
        found, before = last.align(joined, text), forced.align(joined, text)
        starts = [word_starts(a, len(truth)) for a in (before, found)]
        near = [f"{100 * np.mean(np.abs(own - truth)[spoken] <= 0.3):.1f}" for own in starts]
        lacking = sum(len(X[i]) for i in missing) / RATE
        seconds = f"{sum(gap.end - gap.start for gap in found.gaps):.0f} of {lacking:.0f}"
        rows.append([name, *near, seconds, f"{np.isnan(starts[1]).sum()} of {np.sum(~spoken)}"])
    headers = ["forced %", "with gaps %", "seconds reported", "words reported"]
    print_table("Spoken words within 0.3 s", ["fault in the text", *headers], rows)


def conditions(X):
    rng, t = np.random.default_rng(0), np.arange(RATE // 4) / RATE
    dishes, tap = (
        np.array_split(noise(n, RATE), 2)[1] for n in ("doing_the_dishes", "running_tap")
    )
    tone = np.sin(2 * np.pi * 880 * t) * np.exp(-10 * t)
    click = np.pad(rng.normal(size=80).clip(-1, 1) * np.exp(-np.arange(80) / 24), (400, 3520))

    def after(sound, x):
        return np.r_[np.abs(x).max() * sound + rng.normal(0, x[:800].std(), len(sound)), x]

    def stretch(source, length, x, decibels):
        part = source[rng.integers(len(source) - length) :][:length]
        return part * x.std() / source.std() * 10 ** (-decibels / 20)

    yield "as recorded", X
    yield "1 s of zeros at each end", [np.pad(x, RATE) for x in X]
    yield "a tone before, at 0.3 of the peak", [after(0.3 * tone, x) for x in X]
    yield "a tone before, at 3 times the peak", [after(3 * tone, x) for x in X]
    yield "a click before, at 3 times the peak", [after(3 * click, x) for x in X]
    yield "1 s of dishes before, 10 dB down", [np.r_[stretch(dishes, RATE, x, 10), x] for x in X]
    yield "a tap throughout, 15 dB down", [x + stretch(tap, len(x), x, 15) for x in X]
    yield "2 s of dishes alone", [stretch(dishes, 2 * RATE, x, 10) for x in X]


def rightness(truth, text):
    right = np.ones(len(text.split()), dtype=bool)
    for edit in Levenshtein.editops(truth.split(), text.split()):
        if edit.tag != "delete":
            right[edit.dest_pos] = False
    return right


def other_sounds(model):
    rows = []
    for name, X in conditions(an4().test.waveforms):
        y = [""] * len(X) if name.endswith("alone") else an4().test.labels
        last, frames = last_step_and_input(model, X)
        texts, values = last.predict(frames), last.word_confidence(frames)
        errors, sure = sk.count_errors(y, texts), np.concatenate(values)
        right = np.concatenate(list(map(rightness, y, texts)))
        accepted = np.mean([len(own) > 0 and own.mean() >= 0.5 for own in values])
        error = f"{100 * errors.rate:.1f}" if errors.n_words else ""
        auc = f"{roc_auc_score(right, sure):.2f}" if 0 < right.mean() < 1 else ""
        doubted = (f"{np.sum(sure[own] < 0.5)} of {own.sum()}" for own in (~right, right))
        rows.append([name, error, errors.insertions, f"{100 * accepted:.0f}", *doubted, auc])
    headers = ["word error %", "added words", "sentences accepted %"]
    doubt = ["wrong words under 0.5", "right words under 0.5", "AUC"]
    print_table("Other sounds", ["recordings", *headers, *doubt], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    recipe = waveform_recipe(ENCODER if "--encoder" in sys.argv else None)
    other_sounds(recipe)
    faulty_texts(recipe)
