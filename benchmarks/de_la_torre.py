"""De la Torre et al. (2002): Figures 7, 8, 10 and 11 on an4-sentences, and Gaussian systems.

Each family's language weights are chosen with its plain system on held-out training speakers.
Name families as arguments to run only those.
"""

import sys

from joblib import Parallel, delayed
from recognition import (
    as_phone_recognizer,
    best_weight,
    development_split,
    phone_transcripts,
    recognizer,
    timed_fit,
)
from report import Outcomes, pipe, print_table, standardized
from tasks import an4_sentences

import skdfe as sk

SIZES = {"DHMM": [128, 256, 512], "SCHMM": [128, 256, 512], "Gaussian": [4]}
BEAM = {"DHMM": 80.0, "SCHMM": 100.0, "Gaussian": 150.0}
PAPER = {
    ("DHMM", "weighted"): "0.78",
    ("DHMM", "weighted, window"): "0.74",
    ("SCHMM", "LDA, PPW"): "0.87",
    ("SCHMM", "LDA, paper's PPW"): "0.87",
}


def systems(family, size):
    """The plain system comes first."""
    aligner = recognizer(n_mix=2, max_iter=2)
    lda = sk.HDATransformer(covariance_type="tied", aligner=aligner)
    if family == "DHMM":
        steps = {"standardised": [standardized(), sk.VQCodebook(size)]}
        for name, window in ("weighted", False), ("weighted, window", True):
            weights = sk.MCELinearTransform(structure="diagonal", window=window, aligner=aligner)
            steps[name] = [weights, sk.VQCodebook(size)]
    elif family == "SCHMM":
        plain, ppw = sk.GaussianCodebook(size), sk.PPWeighter(size, aligner=aligner)
        steps = {"plain": [plain], "PPW": [ppw], "LDA": [lda, plain], "LDA, PPW": [lda, ppw]}
        published = sk.PPWeighter(size, segments="units", n_refits=0, aligner=aligner)
        steps["LDA, paper's PPW"] = [lda, published]
    else:
        hda, mce = sk.HDATransformer(aligner=aligner), sk.MCELinearTransform(aligner=aligner)
        steps = {"plain": [], "LDA": [lda], "HDA": [hda], "HDA, MCE": [hda, mce]}
    last = recognizer(n_mix=size if family == "Gaussian" else 1, beam=BEAM[family], max_iter=8)
    return {name: pipe(sk.Deltas(), *before, last) for name, before in steps.items()}


def choose_weights(model, task, phones, split):
    train, held_out = split
    timed_fit(model, task.X[train], task.y[train])
    held_out = held_out[phones[held_out] != ""]
    X = model[:-1].transform(task.X[held_out])
    by_phone = as_phone_recognizer(model[-1], phones[train])
    return best_weight(model[-1], X, task.y[held_out]), best_weight(by_phone, X, phones[held_out])


def evaluate(model, weights, train, phones, X_test):
    seconds = timed_fit(model, train.X, train.y)
    X = model[:-1].transform(X_test)
    by_phone = as_phone_recognizer(model[-1], phones).set_params(language_weight=weights[1])
    return model[-1].set_params(language_weight=weights[0]).decode(X), by_phone.predict(X), seconds


def main(families):
    train, test, phones = an4_sentences(), an4_sentences("test"), phone_transcripts("train")
    plain = [next(iter(systems(family, SIZES[family][0]).values())) for family in families]
    chosen = Parallel(-1)(
        delayed(choose_weights)(m, train, phones, development_split()) for m in plain
    )
    for family, weights in zip(families, chosen, strict=True):
        models = {
            (size, name): m for size in SIZES[family] for name, m in systems(family, size).items()
        }
        runs = Parallel(-1)(
            delayed(evaluate)(m, weights, train, phones, test.X) for m in models.values()
        )
        by_word, by_phone = (
            Outcomes(y, test.groups, True) for y in (test.y, phone_transcripts("test"))
        )
        rows = []
        for key, (decoding, phone_strings, seconds) in zip(models, runs, strict=True):
            by_word.add(key, decoding.transcripts)
            by_phone.add(key, phone_strings)
            against = next(other for other in models if other[0] == key[0])
            search = f"{decoding.mean_active_nodes:.0f}", f"{decoding.real_time_factor:.4f}"
            words = *by_word.cells(key, against), PAPER.get((family, key[1]), "")
            rows.append([*key, *words, by_phone.error(key), *search, f"{seconds:.0f}"])
        headers = ["size", "system", "WER %", "ratio", "paper", "phone %", "nodes", "RTF", "fit s"]
        print_table(
            f"{family}: beam {BEAM[family]:g}, language weights {weights} for words and phones",
            headers,
            rows,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or list(SIZES))
