"""Zamani et al.: Table II, phone recognition on an4-sentences, clean and in recorded noise.

Models are trained on clean speech, whose features are standardised over the whole training set.
The language weight is chosen with the plain system on held-out training speakers.
Arguments: [GAUSSIANS], by default 1 for each state; or words, for a table on commands.
"""

import sys
import tempfile
from itertools import product

import numpy as np
from joblib import Parallel, delayed

import skdfe as sk
from benchmarks.papers.words import outcomes_of
from benchmarks.recognition import best_weight, development_split, phone_transcripts, timed_fit
from benchmarks.report import Outcomes, paper_ratio, pipe, print_table
from benchmarks.tasks import an4, an4_sentences, noise
from skdfe.augmentation import RandomNoise

PAPER = {  # Clean and noisy.
    "MFCC": (28.31, 52.08),
    "MCE-A": (28.17, 52.03),
    "MCE-D": (28.24, 52.01),
    "PCA": (29.82, 52.49),
    "PCA MCE-A Imp": (28.19, 51.83),
    "PCA MCE-D Imp": (28.21, 51.94),
    "PCA MCE-A Init": (31.01, 54.01),
    "PCA MCE-D Init": (28.75, 52.32),
    "HLDA": (29.61, 51.23),
    "HLDA MCE-A Imp": (28.07, 51.12),
    "HLDA MCE-D Imp": (28.17, 51.21),
    "HLDA MCE-A Init": (29.71, 51.93),
    "HLDA MCE-D Init": (28.78, 52.30),
}
NOISES = "white_noise", "pink_noise", "exercise_bike"  # The paper's third is a factory.


def system(name, n_mix, weight, cache):
    transform = sk.MCELinearTransform(
        init={"PCA": "pca", "HLDA": "chernoff"}.get(name.split()[0], "standardize"),
        measure="ratio" if "MCE-D" in name else "additive",
        discriminant="distance" if "Init" in name else "hmm",
        **{"max_iter": 4, "alpha": 0.5} if "MCE" in name else {"max_iter": 0},
        aligner=sk.ContinuousRecognizer(n_mix=n_mix, split_iter=2, max_iter=2),
        memory=cache,
    )
    return pipe(
        sk.Deltas(),
        transform,
        sk.ContinuousRecognizer(n_mix=n_mix, split_iter=2, max_iter=4, language_weight=weight),
    )


def in_noise(waveforms):
    """Each sentence at 0, 5, 10, 15 and 20 dB, with the noises taking turns."""
    rng, sounds = np.random.default_rng(0), [noise(name, 16000) for name in NOISES]
    for turn, (decibels, waveform) in enumerate(product(range(0, 21, 5), waveforms)):
        yield RandomNoise((decibels, decibels), [sounds[turn % 3]])(waveform, rng)


def evaluate(model, X, y, clean, noisy):
    timed_fit(model, X, y)
    return model.predict(clean), model.predict(noisy)


def on_words():
    rows = []
    for n_mix in 1, 4, 16:
        hmm = sk.HMMClassifier(5, n_mix, max_iter=6)
        transform = sk.MCELinearTransform(aligner=hmm, alpha=0.5)
        outcomes = outcomes_of(
            {"MFCC": pipe(sk.Deltas(), hmm), "MCE-A": pipe(sk.Deltas(), transform, hmm)}
        )
        rows.append([n_mix, outcomes.cells("MFCC")[0], *outcomes.cells("MCE-A", "MFCC")])
    print_table("Word error on commands", ["Gaussians", "MFCC %", "MCE-A %", "ratio"], rows)


def on_phones(n_mix):
    front_end = sk.MFCC(energy="log")
    train, test = (
        an4_sentences(part)._replace(X=front_end.transform(getattr(an4(), part).waveforms))
        for part in ("train", "test")
    )
    phones, truth = phone_transcripts("train"), phone_transcripts("test")
    noisy = front_end.transform(in_noise(an4().test.waveforms))
    fitting, held_out = (part[phones[part] != ""] for part in development_split())
    plain = pipe(sk.Deltas(), sk.ContinuousRecognizer(n_mix=n_mix, max_iter=4, n_jobs=-1))
    timed_fit(plain, train.X[fitting], phones[fitting])
    weight = best_weight(plain[-1], plain[0].transform(train.X[held_out]), phones[held_out])
    with tempfile.TemporaryDirectory() as cache:
        data = train.X[phones != ""], phones[phones != ""], test.X, noisy
        runs = Parallel(-1)(
            delayed(evaluate)(system(name, n_mix, weight, cache), *data) for name in PAPER
        )
    rows = [[name] for name in PAPER]
    for column, repeats in enumerate([1, 5]):
        outcomes = Outcomes(np.tile(truth, repeats), np.tile(test.groups, repeats), by_word=True)
        paper = {name: errors[column] for name, errors in PAPER.items()}
        for row, name, predictions in zip(rows, PAPER, runs, strict=True):
            outcomes.add(name, predictions[column])
            row += [*outcomes.cells(name, "MFCC"), paper_ratio(paper, name, "MFCC")]
    headers = ["system", "clean %", "ratio", "paper", "noisy %", "ratio", "paper"]
    print_table(f"Phone error, {n_mix} Gaussians a state, language weight {weight}", headers, rows)


if __name__ == "__main__":
    on_words() if sys.argv[1:] == ["words"] else on_phones(int([*sys.argv, 1][1]))
