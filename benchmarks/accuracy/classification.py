"""Every method at its default settings, and one larger system, on isolated words.

Name systems as arguments to run only those, with the ones they are measured against.
"""

import sys

import skdfe as sk
from benchmarks.report import Outcomes, pipe, print_table, standardized
from benchmarks.tasks import an4_words, fsdd


def word_systems():
    """``{name: (the system it is measured against, pipeline)}``, from 13 cepstra."""
    deltas, hmm = sk.Deltas(), sk.HMMClassifier()
    weights = sk.MCELinearTransform(structure="diagonal")
    larger = sk.MCEHMMClassifier(8, 2, shrinkage=0.3, margin=1.0)
    systems = {
        "HMM": (None, pipe(deltas, hmm)),
        "HMM, searched": ("HMM", pipe(deltas, sk.HMMClassifierCV())),
        "HDA": ("HMM", pipe(deltas, sk.HDATransformer(), hmm)),
        "LDA, context 4": (
            "HMM",
            pipe(sk.HDATransformer(29, context=4, covariance_type="tied"), hmm),
        ),
        "HDA, context 4": ("HMM", pipe(sk.HDATransformer(29, context=4), hmm)),
        "reduced rank": ("HMM", pipe(deltas, sk.ReducedRankHMMClassifier(29))),
        "MCE transform": ("HMM", pipe(deltas, sk.MCELinearTransform(), hmm)),
        "MCE HMM": ("HMM", pipe(deltas, sk.MCEHMMClassifier())),
        "HDA, MCE HMM 8 x 2": ("HMM", pipe(sk.HDATransformer(36, context=4), larger)),
        "discrete": (None, pipe(deltas, standardized(), sk.VQCodebook(), hmm)),
        "discrete, weighted": ("discrete", pipe(deltas, weights, sk.VQCodebook(), hmm)),
        "SCHMM": (None, pipe(deltas, sk.GaussianCodebook(), hmm)),
        "PPW's pool alone": ("SCHMM", pipe(deltas, sk.PPWeighter(max_iter=0), hmm)),
        "PPW": ("PPW's pool alone", pipe(deltas, sk.PPWeighter(), hmm)),
    }
    for criterion, against in ("ml", None), ("mmi", "MVQ, ML"):
        model = pipe(deltas, sk.MVQCodebook(criterion=criterion), hmm)
        systems[f"MVQ, {criterion.upper()}"] = against, model
    return systems


def transform_systems(mel):
    """State-dependent transforms of log-mel frames, and the same models on their DCT."""
    differences = sk.Deltas(order=1, method="difference")
    return {
        "DCT, ML": (None, pipe(differences, sk.HMMClassifier())),
        "DCT, MCE": ("DCT, ML", pipe(differences, sk.MCEHMMClassifier())),
        "state transforms": ("DCT, MCE", (sk.TransformedHMMClassifier(13), mel.X)),
    }


def run(task, systems):
    named = set(sys.argv[1:] or systems) & set(systems)
    needed = named | {against for name, (against, _) in systems.items() if name in named}
    systems = {name: system for name, system in systems.items() if name in needed}
    if not systems:
        return
    outcomes = Outcomes.cross_validate(task, {name: model for name, (_, model) in systems.items()})
    rows = [
        [name, against or "", *outcomes.cells(name, against), f"{outcomes.seconds[name][0]:.1f}"]
        for name, (against, _) in systems.items()
    ]
    print_table(task.name, ["system", "against", "error %", "ratio", "fit s"], rows)


def main():
    run(an4_words(), word_systems() | transform_systems(an4_words(mel=True)))
    run(fsdd(), word_systems() | transform_systems(fsdd(mel=True)))


if __name__ == "__main__":
    main()
