"""Peinado et al. (1996): Tables I and II and the curves over beta, on an4-words."""

import tempfile

from report import Outcomes, pipe, print_table, standardized
from tasks import an4_words

import skdfe as sk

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

    return {
        "DHMM": system(sk.VQCodebook(shared)),
        "MMI DHMM": system(sk.VQCodebook(shared), criterion="mmi"),
        "SCHMM": system(sk.GaussianCodebook(shared)),
        "MVQ": system(sk.MVQCodebook(own, criterion="ml", memory=cache)),
        **{beta: system(sk.MVQCodebook(own, beta=beta, memory=cache)) for beta in BETAS},
    }


def main():
    first, second, curves = [], [], []
    for (shared, own), paper in PAPER.items():
        with tempfile.TemporaryDirectory() as cache:
            outcomes = Outcomes.cross_validate(an4_words(), systems_of(shared, own, cache))
        error = outcomes.error
        first.append(
            [
                shared,
                error("DHMM"),
                *outcomes.cells("MMI DHMM", "DHMM"),
                f"{paper[1] / paper[0]:.2f}",
            ]
        )
        second.append(
            [
                f"{shared}/{own}",
                error("SCHMM"),
                error("MVQ"),
                *outcomes.cells(2, "MVQ"),
                f"{paper[4] / paper[3]:.2f}",
            ]
        )
        curves.append([own, *map(error, BETAS)])
    print_table("Table I", ["centres", "DHMM", "MMI DHMM", "ratio", "paper"], first)
    print_table("Table II", ["centres", "SCHMM", "MVQ", "MMI-MVQ", "ratio", "paper"], second)
    print_table("MMI-MVQ error by beta", ["centres", *(f"beta {b}" for b in BETAS)], curves)


if __name__ == "__main__":
    main()
