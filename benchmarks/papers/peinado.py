"""Peinado et al. (1996): Tables I and II, on an4-words."""

import tempfile

import skdfe as sk
from benchmarks.report import Outcomes, pipe, print_table, standardized
from benchmarks.tasks import an4_words

# Shared size / centres for each class: DHMM, MMI DHMM, SCHMM, MVQ, MMI-MVQ.
PAPER = {
    (64, 4): (5.10, 5.41, 3.48, 7.96, 3.58),
    (128, 8): (4.63, 4.58, 2.76, 2.91, 1.97),
    (256, 16): (3.69, 3.48, 1.87, 1.77, 1.40),
    (512, 32): (3.17, 3.22, 1.66, 1.61, 1.35),
}
BETAS = [0.5, 1, 2]


def systems_of(shared, own, cache):
    def system(codebook, **arguments):
        return pipe(sk.Deltas(), standardized(), codebook, sk.HMMClassifier(**arguments))

    def mvq(**arguments):
        published = {"variance": "distortion", "standardize": False}
        return system(sk.MVQCodebook(own, memory=cache, **published, **arguments))

    symbols = sk.VQCodebook(shared)
    return {
        "DHMM": system(symbols),
        "paper's MMI": system(symbols, criterion="mmi", beta=1, time_normalization="none"),
        "our MMI": system(symbols, criterion="mmi"),
        "MVQ": mvq(criterion="ml"),
        **{beta: mvq(beta=beta) for beta in BETAS},
    }


def main():
    first, second = [], []
    for (shared, own), paper in PAPER.items():
        with tempfile.TemporaryDirectory() as cache:
            outcomes = Outcomes.cross_validate(an4_words(), systems_of(shared, own, cache))
        error, cells = outcomes.error, outcomes.cells
        mmi = [cell for n in ("paper's MMI", "our MMI") for cell in (error(n), cells(n, "DHMM")[1])]
        first.append([shared, error("DHMM"), *mmi, f"{paper[1] / paper[0]:.2f}"])
        gains = cells(1, "MVQ")[1], f"{paper[4] / paper[3]:.2f}"
        second.append([own, error("MVQ"), *map(error, BETAS), *gains])
    headers = ["centres", "ML", "paper's MMI", "ratio", "MMI per frame", "ratio", "paper"]
    print_table("Table I", headers, first)
    betas = [f"MMI, beta {beta}" for beta in BETAS]
    print_table("Table II", ["centres", "ML", *betas, "ratio at beta 1", "paper"], second)


if __name__ == "__main__":
    main()
