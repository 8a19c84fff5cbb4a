"""Error and time beside other libraries, on an4-words. Needs the ``bench`` extra."""

from peer_models import Hmmlearn, Rocket, Sequentia
from report import Outcomes, pipe, print_table
from tasks import an4, an4_cut, an4_words

import skdfe as sk


def unliftered_words():
    """MiniRocket adds channels together, and errs more when the lifter has evened them out."""
    cepstra = sk.MFCC(lifter=0).transform(an4().train.waveforms)
    return an4_cut("words", sk.SequenceNormalizer().fit_transform(cepstra)).X


def main():
    systems = {
        "hmmlearn, 5 x 1": pipe(sk.Deltas(), Hmmlearn()),
        "sequentia, 5 x 1": pipe(sk.Deltas(), Sequentia()),
        "aeon MiniRocket": (Rocket("MiniRocketClassifier", 40), unliftered_words()),
        "HMMClassifier, 5 x 1": pipe(sk.Deltas(), sk.HMMClassifier()),
        "MCEHMMClassifier, 5 x 1": pipe(sk.Deltas(), sk.MCEHMMClassifier()),
        "make_recipe": sk.make_recipe(),
    }
    outcomes = Outcomes.cross_validate(an4_words(), systems)
    rows = [
        [
            name,
            *outcomes.cells(name, "hmmlearn, 5 x 1"),
            *(f"{s:.2f}" for s in outcomes.seconds[name]),
        ]
        for name in systems
    ]
    print_table("an4-words", ["system", "error %", "ratio", "fit s", "predict s"], rows)


if __name__ == "__main__":
    main()
