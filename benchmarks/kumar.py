"""Kumar and Andreou (1998): Tables 1 and 2, and error against dimension, on an4-words."""

from report import Outcomes, paper_ratio, pipe, print_table
from tasks import an4_words

import skdfe as sk

PAPER = {
    "full": {"deltas": 0.67, "LDA 39": 0.67, "HDA 29": 0.59},
    "diag": {"deltas": 3.36, "LDA 29": 2.29, "HDA 29": 1.65},
}
DIMENSIONS = [19, 29, 39]


def main():
    task = an4_words()
    for kind, paper in PAPER.items():
        hmm = sk.HMMClassifier(covariance_type=kind)
        systems = {"deltas": pipe(sk.Deltas(), hmm)}
        for name, covariances in ("LDA", "tied"), ("HDA", kind):
            for size in DIMENSIONS:
                transform = sk.HDATransformer(size, context=4, covariance_type=covariances)
                systems[f"{name} {size}"] = pipe(transform, hmm)
        outcomes = Outcomes.cross_validate(task, systems)
        rows = [[n, *outcomes.cells(n, "deltas"), paper_ratio(paper, n, "deltas")] for n in systems]
        print_table(
            f"{kind} covariances, context 4", ["features", "error %", "ratio", "paper"], rows
        )
    chosen = sk.HDATransformer("bartlett", context=4, max_iter=0).fit(task.X, task.y)
    print(f"\nBartlett's test keeps {chosen.n_components_} of 117 dimensions (paper: 26 to 29).")


if __name__ == "__main__":
    main()
