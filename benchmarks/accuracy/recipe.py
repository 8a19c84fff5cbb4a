"""``make_recipe()`` on cepstra, beside plain HMMs and peers.

Arguments: [peers]. The peers take about 20 minutes, and need the ``bench`` extra.
"""

import sys

import skdfe as sk
from benchmarks.peers.classifiers import Hmmlearn, Rocket
from benchmarks.report import SEEDS, Outcomes, over_seeds, pipe, print_table
from benchmarks.tasks import an4, an4_cut, an4_words, fsdd
from skdfe.augmentation import RandomEdges, RandomScale, RandomTimeWarp

ALTERATIONS = [RandomTimeWarp(), RandomScale(), RandomEdges(0.15)]  # Those of the recipe's ridges.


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
        "HMMClassifier(5, 1)": pipe(sk.Deltas(), sk.HMMClassifier(5, 1)),
        "HMMClassifier(10, 2)": pipe(sk.Deltas(), sk.HMMClassifier(10, 2)),
        "broad Gaussians": pipe(sk.Deltas(), sk.HMMClassifier(8, 8, variance_floor=0.4)),
    }
    for name in list(plain)[1:]:
        plain[f"{name}, altered copies"] = sk.Augmented(plain[name], ALTERATIONS, n_copies=2)
    recipes = {f"make_recipe, seed {seed}": sk.make_recipe(seed) for seed in SEEDS}
    for task, others in (an4_words(), peers() if "peers" in sys.argv else {}), (fsdd(), {}):
        outcomes = Outcomes.cross_validate(task, systems := others | plain | recipes)
        best = min(plain, key=lambda name: outcomes.result(name).error)
        rows = [[name, *outcomes.cells(name, best)] for name in systems]
        mean = over_seeds([100 * outcomes.result(name).error for name in recipes], 2)
        print_table(task.name, ["system", "error %", "ratio"], [*rows, ["make_recipe", mean, ""]])


if __name__ == "__main__":
    main()
