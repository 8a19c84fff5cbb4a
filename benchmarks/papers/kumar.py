"""Kumar and Andreou (1998): Tables 1 and 2 on an4-words, as published and regularised."""

import tempfile

import skdfe as sk
from benchmarks.report import Outcomes, paper_ratio, pipe, print_table
from benchmarks.tasks import an4_words

PAPER = {  # The paper's errors, with a context of 4.
    "full": {"deltas": 0.67, "LDA": 0.67, "HDA, staged": 0.59},
    "diag": {"deltas": 3.36, "LDA": 2.29, "HDA, staged": 1.65},
}


def systems(kind, shrinkage, cache):
    """The same shrinkage acts in the projection and in every system's HMMs."""

    def projection(covariance_type, **more):
        return sk.HDATransformer(
            29,
            context=4,
            covariance_type=covariance_type,
            shrinkage=shrinkage,
            memory=cache,
            **more,
        )

    fronts = {
        "deltas": sk.Deltas(),
        "LDA": projection("tied"),
        "HDA": projection(kind),
        "HDA, staged": projection(kind, stages=(0, 1)),
    }
    hmm = sk.HMMClassifier(covariance_type=kind, shrinkage=shrinkage, max_iter=10)
    return {name: pipe(front, hmm) for name, front in fronts.items()}


def main(cache):
    task, headers = an4_words(), ["no shrinkage", "ratio", "shrinkage 0.5", "ratio"]
    for kind, paper in PAPER.items():
        rows = {}
        for shrinkage in 0, 0.5:
            outcomes = Outcomes.cross_validate(task, systems(kind, shrinkage, cache))
            for name in outcomes.errors:
                rows.setdefault(name, [name]).extend(outcomes.cells(name, "deltas"))
        rows = [[*row, paper_ratio(paper, name, "deltas")] for name, row in rows.items()]
        print_table(f"{kind} covariances", ["features", *headers, "paper"], rows)
    chosen = sk.HDATransformer("bartlett", context=4, max_iter=0).fit(task.X, task.y)
    print(f"\nBartlett's test keeps {chosen.n_components_} of 117 dimensions (paper: 26 to 29).")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
