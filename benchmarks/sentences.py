"""an4-sentences: word error on the test speakers and across training speakers, speed, boundaries.

The settings of ``make_sentence_recipe`` and the default weights were chosen on the first of the
three folds of training speakers, never on the test sentences. An argument picks systems by
the start of their name.
"""

import sys
import warnings

import numpy as np
from recognition import IGNORED, recognizer, timed_fit
from report import Outcomes, pipe, print_table
from tasks import an4, an4_sentences, marks

import skdfe as sk


def boundary_errors(model, task):
    """Milliseconds between our word boundaries and the model-labelled ones."""
    alignment = model[-1].align(model[:-1].transform(task.X), task.y)
    words, gaps = alignment.segments("words", exclude=["<sil>"]), []
    for index, name in enumerate(an4().test.names):
        theirs = [
            (start, start + length)
            for start, length, word in marks("words").get(name, [])
            if word[0] not in "<["
        ]
        own = words.sequences == index
        if len(theirs) == own.sum():
            ours = np.column_stack([words.starts[own], words.starts[own] + words.lengths[own]])
            gaps.append(np.abs(10 * ours - 1000 * np.array(theirs)).round().ravel())
    return np.concatenate(gaps)


def main():
    warnings.filterwarnings("ignore", IGNORED)
    train, test = an4_sentences(), an4_sentences("test")
    systems = {
        "monophones, 8 Gaussians": pipe(sk.Deltas(), recognizer(n_mix=8)),
        "make_sentence_recipe": sk.make_sentence_recipe(an4().lexicon, an4().language_model),
    }
    systems = {
        name: model for name, model in systems.items() if name.startswith(tuple(sys.argv[1:]) or "")
    }
    crossed = Outcomes.cross_validate(train, systems, by_word=True)
    tested, errors, costs = Outcomes(test.y, test.groups, by_word=True), [], []
    for name, model in systems.items():
        seconds = timed_fit(model, train.X, train.y)
        X = model[:-1].transform(test.X)
        model[-1].decode(X[:1])  # Loading the kernel is not timed.
        decoding, gaps = model[-1].decode(X), boundary_errors(model, test)
        tested.add(name, decoding.transcripts)
        edits = "/".join(map(str, sk.count_errors(test.y, decoding.transcripts)[:3]))
        errors.append([name, tested.cells(name)[0], edits, crossed.cells(name)[0]])
        search = f"{1 / decoding.real_time_factor:.0f}", f"{decoding.mean_active_nodes:.0f}"
        costs.append(
            [
                name,
                f"{seconds:.0f}",
                *search,
                f"{np.median(gaps):.0f}",
                f"{np.mean(gaps <= 50):.0%}",
            ]
        )
    print_table(
        "Word error %", ["system", "test", "sub/del/ins", "3 folds of training speakers"], errors
    )
    print_table(
        "One thread",
        ["system", "fit s", "x real time", "nodes", "median boundary gap ms", "within 50 ms"],
        costs,
    )


if __name__ == "__main__":
    main()
