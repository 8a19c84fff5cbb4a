"""``make_recipe()`` on the two tasks that it was developed on, and on three that it was not.

The sensor corpora come with aeon, in the ``bench`` extra.
"""

import numpy as np
from aeon.datasets import load_basic_motions, load_japanese_vowels
from report import Outcomes, pipe, print_table
from sklearn.model_selection import PredefinedSplit
from tasks import Task, an4_cut, an4_sentences, an4_words, fsdd

import skdfe as sk


def fixed_split(name, X_train, y_train, X_test, y_test, groups=None):
    folds = PredefinedSplit(np.repeat([-1, 0], [len(y_train), len(y_test)]))
    y = np.concatenate([y_train, y_test])
    return Task(
        name, [*X_train, *X_test], y, np.arange(len(y)) if groups is None else groups, folds
    )


def unseen_tasks():
    train, test = an4_words(), an4_cut("words", an4_sentences("test").X, "test")
    speakers = np.concatenate([train.groups, test.groups])
    yield fixed_split("AN4 test words", train.X, train.y, test.X, test.y, speakers)
    for name, load in (
        ("JapaneseVowels", load_japanese_vowels),
        ("BasicMotions", load_basic_motions),
    ):
        (X_train, y_train), (X_test, y_test) = load(split="train"), load(split="test")
        yield fixed_split(name, [x.T for x in X_train], y_train, [x.T for x in X_test], y_test)


def main():
    systems, rows = {"HMM": pipe(sk.Deltas(), sk.HMMClassifier()), "recipe": sk.make_recipe()}, []
    for task in [an4_words(), fsdd(), *unseen_tasks()]:
        outcomes = Outcomes.cross_validate(task, systems)
        cells = outcomes.error("HMM"), *outcomes.cells("recipe", "HMM")
        rows.append(
            [task.name, len(outcomes.truth), *cells, f"{outcomes.seconds['recipe'][0]:.1f}"]
        )
    print_table(
        "Error %", ["task", "tested", "HMMClassifier", "make_recipe", "ratio", "fit s"], rows
    )


if __name__ == "__main__":
    main()
