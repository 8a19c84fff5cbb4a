"""Kumar and Andreou (1998): Tables 1 and 2, and error against dimension, on an4-words."""

from itertools import product

from report import Outcomes, pipe, print_table
from tasks import an4_words

import skdfe as sk

PAPER = {  # Each system as (method, context, dimension), with the paper's error.
    "full": {
        ("LDA", 1, 28): 0.67,
        ("LDA", 4, 39): 0.67,
        ("HDA", 1, 29): 0.78,
        ("HDA", 4, 29): 0.59,
    },
    "diag": {("LDA", 4, 29): 2.29, ("HDA", 4, 29): 1.65},
}
PAPER_DELTAS = {"full": 0.67, "diag": 3.36}
DIMENSIONS = [9, 19, 29, 39, 49]


def system(kind, method, context, size):
    covariances = "tied" if method == "LDA" else kind
    transform = sk.HDATransformer(size, context=context, covariance_type=covariances)
    return pipe(transform, sk.HMMClassifier(covariance_type=kind))


def main():
    task, curves = an4_words(), []
    for kind, paper in PAPER.items():
        keys = {*paper, *product(["LDA", "HDA"], [4], DIMENSIONS)}
        systems = {"deltas": pipe(sk.Deltas(), sk.HMMClassifier(covariance_type=kind))}
        outcomes = Outcomes.cross_validate(task, systems | {k: system(kind, *k) for k in keys})
        rows = [["deltas", "", 39, *outcomes.cells("deltas"), ""]]
        for key, error in paper.items():
            rows.append([*key, *outcomes.cells(key, "deltas"), f"{error / PAPER_DELTAS[kind]:.2f}"])
        headers = ["features", "context", "dimension", "error %", "ratio", "paper"]
        print_table(f"{kind} covariances", headers, rows)
        for method in "LDA", "HDA":
            curves.append([kind, method, *(outcomes.error((method, 4, n)) for n in DIMENSIONS)])
    print_table("Error by dimension, context 4", ["covariances", "features", *DIMENSIONS], curves)
    chosen = sk.HDATransformer("bartlett", context=4, max_iter=0).fit(task.X, task.y)
    print(f"\nBartlett's test keeps {chosen.n_components_} of 117 dimensions (paper: 26 to 29).")


if __name__ == "__main__":
    main()
