"""an4-sentences: word error on the test speakers and across training speakers, and speed.

The settings were chosen on the first of the three folds of training speakers, never on the test
sentences.
"""

import warnings

import numpy as np
from recognition import IGNORED, recognizer
from report import Outcomes, pipe, print_table
from tasks import an4, an4_sentences
from timing import seconds

import skdfe as sk


def unadapted(model, X):
    """The first pass of ``SpeakerAdapted`` is the recipe itself, so it needs no second fit."""
    return pipe(*model.front_, model.independent_).predict(X)


def transcripts(X, y, speakers, X_test, test_speakers):
    recipe = sk.make_sentence_recipe(an4().lexicon, an4().language_model)
    adapted = sk.SpeakerAdapted(recipe).fit(X, y, speakers)
    plain = pipe(
        sk.Deltas(), recognizer(n_mix=8, context_dependent=True, shrinkage=0.5, max_iter=4)
    )
    print(f"Recognising {len(X_test)} sentences", end=" ")
    taken = seconds(lambda: unadapted(adapted, X_test), 1)
    print(f"is {len(X_test.frames) / 100 / taken:.0f} times faster than real time.")
    return {
        "ContinuousRecognizer of the same size, on deltas": plain.fit(X, y).predict(X_test),
        "make_sentence_recipe": unadapted(adapted, X_test),
        "the same in SpeakerAdapted": adapted.predict(X_test, test_speakers),
    }


def main():
    train, test = an4_sentences(), an4_sentences("test")
    _, X, y, speakers, cv = train
    folds = [transcripts(X[a], y[a], speakers[a], X[b], speakers[b]) for a, b in cv.split()]
    order, rows = np.concatenate([held_out for _, held_out in cv.split()]), []
    crossed = Outcomes(y[order], speakers[order], by_word=True)
    tested = Outcomes(test.y, test.groups, by_word=True)
    for name, found in transcripts(X, y, speakers, test.X, test.groups).items():
        tested.add(name, found)
        crossed.add(name, np.concatenate([fold[name] for fold in folds]))
        edits = "/".join(map(str, sk.count_errors(test.y, found)[:3]))
        rows.append([name, tested.cells(name)[0], edits, crossed.cells(name)[0]])
    headers = ["system", "test", "wrong/missed/added", "3 folds of training speakers"]
    print_table("Word error %", headers, rows)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", IGNORED)
    main()
