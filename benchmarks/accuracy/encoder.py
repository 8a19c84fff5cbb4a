"""The speech recipe with a pretrained encoder, beside a logistic regression on the same frames.

Arguments: {commands,five-takes,rejection,transforms} [validation]

The probe gets the recipe's altered copies, and is reported at its best layer and penalty on the
very clips that it is tested on. Frames are kept in SKDFE_FRAMES, by default a temporary folder.
"""

import sys

import numpy as np
from sklearn.decomposition import PCA
from sklearn.metrics import roc_auc_score

import skdfe as sk
from benchmarks.accuracy.encoder_frames import StoredEncoder, probe_answers, tables
from benchmarks.report import Outcomes, pipe, print_table
from benchmarks.tasks import commands
from skdfe.augmentation import with_copies
from skdfe.ensemble._members import scores_per_frame
from skdfe.ensemble._weights import margin_votes
from skdfe.recipes import EncodedSpeechClassifier
from skdfe.recipes._recordings import speech_alterations

UNKNOWN = ["right", "stop"]


def chosen(data, items):
    waveforms, y, speakers = data
    return [waveforms[i] for i in items], y[items], speakers[items]


def altered(data, sample_rate, n_copies):
    """The clips, and the copies that the recipe would make of so many."""
    waveforms, y, speakers = data
    copies = with_copies(waveforms, speech_alterations(sample_rate), n_copies, 0)
    return copies, np.resize(y, len(copies)), np.resize(speakers, len(copies))


def five_takes(draw):
    data, rng = commands("training"), np.random.default_rng(draw)
    takes = [rng.choice(np.flatnonzero(data[1] == word), 5, False) for word in np.unique(data[1])]
    return chosen(data, np.concatenate(takes))


def recipe(train, sample_rate):
    return EncodedSpeechClassifier(sample_rate, StoredEncoder(sample_rate)).fit(*train)


def votes_of(model, X):
    """The labels of the whole vote, of each member, and of the vote without each member."""
    steps = model._shared(model._checked(X))
    scores = np.array(steps.ask(model.estimators_, scores_per_frame))
    votes = margin_votes(scores, model.units_) * model.weights_[:, None, None]
    totals, by_name = {"recipe": votes.sum(axis=0)}, dict(zip(model.shares_, votes, strict=True))
    totals |= {f"{name} alone": by_name.get(name) for name in model._names}
    totals |= {f"without {name}": totals["recipe"] - by_name.get(name, 0) for name in model._names}
    return {
        name: None if total is None else model.classes_[total.argmax(axis=1)]
        for name, total in totals.items()
    }


def answers(train, tests, sample_rate):
    """Each system's labels for each of the sets of waveforms ``tests``."""
    model = recipe(train, sample_rate)
    print({name: round(share, 2) for name, share in model.shares_.items()}, flush=True)
    found = [votes_of(model, X) for X in tests]
    assert (model.predict(tests[0][:100]) == found[0]["recipe"][:100]).all()
    ours = {name: [part[name] for part in found] for name in found[0]}
    inputs = [tables(X, sample_rate) for X in tests]
    return ours | probe_answers(tables(train[0], sample_rate), train[1], inputs)


def report(title, folds, truth, speakers):
    """The folds' answers, pooled. A member that some fold dropped has no row of its own."""
    outcomes = Outcomes(truth, speakers)
    for name in folds[0]:
        if all(fold[name][0] is not None for fold in folds):
            outcomes.add(name, np.concatenate([fold[name][0] for fold in folds]))
    probes = [name for name in outcomes.errors if name.startswith("probe")]
    best = sorted(probes, key=lambda name: outcomes.errors[name].sum())[:1]
    names = [name for name in outcomes.errors if name not in probes]
    against = (best or names)[0]
    rows = [[n, *outcomes.cells(n, None if n == against else against)] for n in best + names]
    print_table(title, ["system", "error % (95% interval)", f"ratio to {against}"], rows)


def on_commands(part):
    X, y, speakers = commands(part)
    report("commands", [answers(altered(commands("training"), 16000, 1), [X], 16000)], y, speakers)


def on_five_takes(part):
    X, y, speakers = commands(part)
    folds = [answers(altered(five_takes(draw), 16000, 7), [X], 16000) for draw in range(3)]
    report("five-takes", folds, np.tile(y, 3), np.tile(speakers, 3))


def rejection(part):
    everything, (X, y, _) = altered(commands("training"), 16000, 1), commands(part)
    train = chosen(everything, np.flatnonzero(~np.isin(everything[1], UNKNOWN)))
    model, known = recipe(train, 16000), ~np.isin(y, UNKNOWN)

    def row(name, scores, threshold):
        rejected = [f"{100 * np.mean(scores[own] < threshold):.1f}" for own in (~known, known)]
        return [name, f"{roc_auc_score(known, scores):.3f}", *rejected]

    inputs, rows = (tables(train[0], 16000), train[1], [tables(X, 16000)]), []
    for method in ("predict_log_proba", "decision_function"):
        for name, [scores] in probe_answers(*inputs, method).items():
            best = scores.max(axis=1)
            rows.append(row(f"{name}, {method}", best, np.quantile(best[known], 0.05)))
    scores = model.score_samples(X)
    rows = [
        max(rows, key=lambda cells: cells[1]),
        row("recipe, at 5% of the known test words", scores, np.quantile(scores[known], 0.05)),
        row("recipe, at its own threshold", scores, model.threshold_),
    ]
    print_table("rejection", ["system", "AUC", "unknown rejected %", "known rejected %"], rows)


def transforms(part):
    """One HMM after each transform to 48 dimensions, on the same frames."""
    aligner = sk.HMMClassifier(8, background=True, shrinkage=1.0, max_iter=3)
    shape = {"n_states": 8, "background": True, "shrinkage": 0.6}
    hmm = sk.HMMClassifier(**shape, max_iter=4)
    steps = {
        "PCA": sk.FrameWise(PCA(48, svd_solver="covariance_eigh")),
        "all 512 features": "passthrough",
        "LDA": sk.HDATransformer(48, covariance_type="tied", aligner=aligner),
        "HDA": sk.HDATransformer(48, aligner=aligner, max_iter=15),
        "MCE transform": sk.MCELinearTransform(48, aligner=aligner, max_iter=3),
    }
    encoder, (X, y, speakers) = StoredEncoder(16000), commands(part)
    tasks = {
        "five-takes": [altered(five_takes(draw), 16000, 7) for draw in range(3)],
        "commands": [altered(commands("training"), 16000, 1)],
    }
    X = encoder.transform(X)
    for title, draws in tasks.items():
        folds = []
        for waveforms, labels, _ in draws:
            frames, fold = encoder.transform(waveforms), {}
            for name, step in steps.items():
                front = pipe(step)
                train, test = front.fit_transform(frames, labels), front.transform(X)
                fold[name] = [hmm.fit(train, labels).predict(test)]
                if name == "HDA":
                    sharp = sk.MCEHMMClassifier(**shape, margin=1, start_iter=4, max_iter=3)
                    fold["HDA, HMMs by MCE"] = [sharp.fit(train, labels).predict(test)]
            folds.append(fold)
        report(title, folds, np.tile(y, len(draws)), np.tile(speakers, len(draws)))


if __name__ == "__main__":
    task, part = [*sys.argv[1:], "testing"][:2]
    tasks = {"commands": on_commands, "five-takes": on_five_takes}
    (tasks | {"rejection": rejection, "transforms": transforms})[task](part)
