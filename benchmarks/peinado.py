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
PASSES = [1, 3, 6, 12]
DEFAULT = 2, 6


def systems_of(shared, own, cache):
    def system(codebook, **arguments):
        return pipe(sk.Deltas(), standardized(), codebook, sk.HMMClassifier(**arguments))

    return {
        "DHMM": system(sk.VQCodebook(shared)),
        "MMI DHMM": system(sk.VQCodebook(shared), criterion="mmi"),
        "SCHMM": system(sk.GaussianCodebook(shared)),
        "MVQ": system(sk.MVQCodebook(own, criterion="ml", memory=cache)),
        **{
            (beta, passes): system(sk.MVQCodebook(own, beta=beta, max_iter=passes, memory=cache))
            for beta in BETAS
            for passes in PASSES
        },
    }


def main():
    first, second, curves = [], [], []
    for (shared, own), paper in PAPER.items():
        with tempfile.TemporaryDirectory() as cache:
            outcomes = Outcomes.cross_validate(an4_words(), systems_of(shared, own, cache))
        error, cells = outcomes.error, outcomes.cells
        gains = f"{paper[1] / paper[0]:.2f}", f"{paper[4] / paper[3]:.2f}"
        first.append([shared, error("DHMM"), *cells("MMI DHMM", "DHMM"), gains[0]])
        plain = error("SCHMM"), error("MVQ")
        second.append([f"{shared}/{own}", *plain, *cells(DEFAULT, "MVQ"), gains[1]])
        curves += [[own, beta, *(error((beta, n)) for n in PASSES)] for beta in BETAS]
    print_table("Table I", ["centres", "DHMM", "MMI DHMM", "ratio", "paper"], first)
    print_table("Table II", ["centres", "SCHMM", "MVQ", "MMI-MVQ", "ratio", "paper"], second)
    print_table("MMI-MVQ error by passes", ["centres", "beta", *PASSES], curves)


if __name__ == "__main__":
    main()
