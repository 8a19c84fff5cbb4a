"""``make_recipe()`` on cepstra, beside plain HMMs and peers.

Arguments: [peers]. The peers take about 20 minutes, and need the ``bench`` extra.
"""

import sys

import numpy as np
from sklearn.model_selection import PredefinedSplit

import skdfe as sk
from benchmarks.peers.classifiers import Hmmlearn, Rocket
from benchmarks.report import Outcomes, pipe, print_table
from benchmarks.tasks import Task, an4, an4_cut, an4_sentences, an4_words, fsdd
from skdfe.augmentation import RandomEdges, RandomScale, RandomTimeWarp

ALTERATIONS = [RandomTimeWarp(), RandomScale(), RandomEdges(0.15)]  # Those of the recipe's ridges.


def words_of_test_speakers():
    """Trained on all of an4-words, and tested on the words of AN4's test speakers."""
    parts = an4_words(), an4_cut("words", an4_sentences("test").X, "test")
    folds = PredefinedSplit(np.repeat([-1, 0], [len(part.y) for part in parts]))
    y, speakers = (
        np.concatenate(values) for values in zip(*((p.y, p.groups) for p in parts), strict=True)
    )
    return Task("AN4's test words", [*parts[0].X, *parts[1].X], y, speakers, folds)


def peers():
    """MiniRocket adds channels together, and errs more when the lifter has evened them out."""
    cepstra = sk.MFCC(lifter=0).transform(an4().train.waveforms)
    unliftered = an4_cut("words", sk.SequenceNormalizer().fit_transform(cepstra)).X
    return {
        "hmmlearn 5 x 1, its own start": pipe(sk.Deltas(), Hmmlearn(own_start=True)),
        "hmmlearn 5 x 1, our start": pipe(sk.Deltas(), Hmmlearn()),
        "hmmlearn 10 x 2, our start": pipe(sk.Deltas(), Hmmlearn(2, n_states=10)),
        "aeon's MiniRocket": (Rocket("MiniRocketClassifier", 40), unliftered),
    }


def main():
    plain = {
        f"HMMClassifier {n} x {m}": pipe(sk.Deltas(), sk.HMMClassifier(n, m))
        for n, m in [(5, 1), (5, 4), (10, 2), (10, 4)]
    }
    broad = sk.HMMClassifier(8, 8, variance_floor=0.4)
    plain["the same 8 x 8, variance_floor=0.4"] = pipe(sk.Deltas(), broad)
    for name in "HMMClassifier 10 x 2", "the same 8 x 8, variance_floor=0.4":
        plain[f"{name}, altered copies"] = sk.Augmented(plain[name], ALTERATIONS, n_copies=2)
    first = an4_words(), peers() if "peers" in sys.argv else {}
    for task, others in first, (fsdd(), {}), (words_of_test_speakers(), {}):
        systems = others | plain | {"make_recipe": sk.make_recipe()}
        outcomes = Outcomes.cross_validate(task, systems)
        best = min(plain, key=lambda name: outcomes.result(name).error)
        rows = [
            [name, *outcomes.cells(name, best), *(f"{s:.1f}" for s in outcomes.seconds[name])]
            for name in systems
        ]
        print_table(task.name, ["system", "error %", "ratio", "fit s", "predict s"], rows)


if __name__ == "__main__":
    main()
