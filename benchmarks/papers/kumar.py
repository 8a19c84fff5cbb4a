"""Kumar and Andreou (1998): Tables 1 and 2 on commands, as published and regularised."""

import tempfile

import skdfe as sk
from benchmarks.papers.words import outcomes_of, trimmed_commands
from benchmarks.report import paper_ratio, pipe, print_table

PAPER = {  # The paper's errors, with a context of 4.
    "full": {"deltas": 0.67, "LDA": 0.67, "HDA": 0.59},
    "diag": {"deltas": 3.36, "LDA": 2.29, "HDA": 1.65},
}
# The covariances, the Gaussians of a state, and the shrinkage.
ROWS = [
    ("diag", 1, 0),
    ("diag", 1, 0.5),
    ("diag", 1, 0.9),
    ("diag", 4, 0.5),
    ("full", 1, 0),
    ("full", 1, 0.5),
]


def systems(kind, n_mix, shrinkage, cache):
    """The same shrinkage acts in HDA and in every system's HMMs."""
    shared = {"context": 4, "aligner": pipe(sk.Deltas(), sk.HMMClassifier()), "memory": cache}
    fronts = {
        "deltas": sk.Deltas(),
        "LDA": sk.HDATransformer(29, covariance_type="tied", **shared),
        "HDA": sk.HDATransformer(29, covariance_type=kind, shrinkage=shrinkage, **shared),
    }
    hmm = sk.HMMClassifier(5, n_mix, covariance_type=kind, shrinkage=shrinkage, max_iter=10)
    return {name: pipe(front, hmm) for name, front in fronts.items()}


def main(cache):
    rows = []
    for kind, n_mix, shrinkage in ROWS:
        outcomes = outcomes_of(systems(kind, n_mix, shrinkage, cache))
        ratios = [outcomes.cells(name, "deltas")[1] for name in ("LDA", "HDA")]
        paper = ", ".join(paper_ratio(PAPER[kind], name, "deltas") for name in ("LDA", "HDA"))
        as_published = n_mix == 1 and not shrinkage
        rows.append(
            [kind, n_mix, shrinkage, outcomes.cells("deltas")[0], *ratios, paper * as_published]
        )
    headers = ["covariances", "Gaussians", "shrinkage", "deltas, error %", "LDA", "HDA", "paper"]
    print_table("Tables 1 and 2", headers, rows)
    task = trimmed_commands()
    chosen = sk.HDATransformer("bartlett", context=4, max_iter=0).fit(task.X, task.y)
    print(f"\nBartlett's test keeps {chosen.n_components_} of 117 dimensions (paper: 26 to 29).")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
