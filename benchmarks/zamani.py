"""Zamani et al.: Table II, phone recognition on an4-sentences, clean and in generated noise.

Models are trained on clean speech. The language weight is chosen with the plain system on
held-out training speakers.
"""

import tempfile
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from recognition import best_weight, development_split, phone_transcripts, timed_fit
from report import Outcomes, paper_ratio, pipe, print_table
from tasks import an4, an4_sentences, sentence_frames

import skdfe as sk

PAPER = {  # Clean and noisy.
    "MFCC": (28.31, 52.08),
    "MCE-A": (28.17, 52.03),
    "MCE-D": (28.24, 52.01),
    "PCA": (29.82, 52.49),
    "PCA MCE-A Imp": (28.19, 51.83),
    "PCA MCE-D Imp": (28.21, 51.94),
    "PCA MCE-A Init": (31.01, 54.01),
    "PCA MCE-D Init": (28.75, 52.32),
    "HDA": (29.61, 51.23),
    "HDA MCE-A Imp": (28.07, 51.12),
    "HDA MCE-D Imp": (28.17, 51.21),
    "HDA MCE-A Init": (29.71, 51.93),
    "HDA MCE-D Init": (28.78, 52.30),
}
N_MIX = 8  # The paper has 16, for several times as much speech.


def system(name, weight, cache):
    transform = sk.MCELinearTransform(
        init={"PCA": "pca", "HDA": "hda"}.get(name[:3], "standardize"),
        measure="ratio" if "MCE-D" in name else "additive",
        discriminant="distance" if "Init" in name else "hmm",
        max_iter=6 if "MCE" in name else 0,
        aligner=sk.ContinuousRecognizer(n_mix=N_MIX, max_iter=2),
        memory=cache,
    )
    return pipe(
        sk.Deltas(),
        transform,
        sk.ContinuousRecognizer(n_mix=N_MIX, max_iter=4, language_weight=weight),
    )


def with_noise(waveform, colour, decibels, rng):
    """White or pink noise, at a ratio to the power of the whole sentence."""
    spectrum = np.fft.rfft(rng.normal(size=len(waveform)))
    if colour == "pink":
        spectrum /= np.sqrt(np.arange(1, len(spectrum) + 1))
    noise = np.fft.irfft(spectrum, len(waveform))
    gain = waveform.std() / noise.std() / 10 ** (decibels / 20)
    return (waveform + gain * noise).astype(np.float32)


def evaluate(model, X, y, clean, noisy):
    timed_fit(model, X, y)
    return model.predict(clean), model.predict(noisy)


def main():
    train, test, rng = an4_sentences(), an4_sentences("test"), np.random.default_rng(0)
    phones, truth = phone_transcripts("train"), phone_transcripts("test")
    conditions = list(product(("white", "pink"), range(0, 21, 5)))
    noisy = sentence_frames(
        [with_noise(w, *c, rng) for c in conditions for w in an4().test.waveforms]
    )
    fitting, held_out = (part[phones[part] != ""] for part in development_split())
    plain = pipe(sk.Deltas(), sk.ContinuousRecognizer(n_mix=N_MIX, max_iter=4, n_jobs=-1))
    timed_fit(plain, train.X[fitting], phones[fitting])
    weight = best_weight(plain[-1], plain[0].transform(train.X[held_out]), phones[held_out])
    with tempfile.TemporaryDirectory() as cache:
        data = train.X[phones != ""], phones[phones != ""], test.X, noisy
        runs = Parallel(-1)(delayed(evaluate)(system(name, weight, cache), *data) for name in PAPER)
    rows = [[name] for name in PAPER]
    for column, repeats in enumerate([1, len(conditions)]):
        outcomes = Outcomes(np.tile(truth, repeats), np.tile(test.groups, repeats), by_word=True)
        paper = {name: errors[column] for name, errors in PAPER.items()}
        for row, name, predictions in zip(rows, PAPER, runs, strict=True):
            outcomes.add(name, predictions[column])
            row += [*outcomes.cells(name, "MFCC"), paper_ratio(paper, name, "MFCC")]
    headers = ["system", "clean %", "ratio", "paper", "noisy %", "ratio", "paper"]
    print_table(f"Phone error, {N_MIX} Gaussians a state, language weight {weight}", headers, rows)


if __name__ == "__main__":
    main()
