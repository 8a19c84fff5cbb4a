"""Rathinavelu and Deng: Figure 2 (dimension) and Figure 3 (mixtures, context), on an4-phones."""

import numpy as np
from scipy.fft import dct

import skdfe as sk
from benchmarks.report import Outcomes, print_table
from benchmarks.tasks import an4, an4_phones, marks

HEADERS = ["models", "ML", "MCE", "transforms", "ratio to MCE"]


def phone_contexts():
    """The phones before and after each item of the task."""
    contexts = []
    for name in an4().train.names:
        phones = ["", *(label for *_, label in marks("phones").get(name, [])), ""]
        contexts += [
            (a, c) for a, b, c in zip(phones, phones[1:], phones[2:], strict=False) if b != "SIL"
        ]
    return np.array(contexts)


def row(size, n_mix, contexts=None):
    task = an4_phones(mel=True)
    static = sk.Sequences(dct(task.X.frames, norm="ortho")[:, :size], task.X.lengths)
    cepstra = sk.Deltas(order=1, method="difference").fit_transform(static)
    systems = {
        "ML": (sk.HMMClassifier(3, n_mix), cepstra),
        "MCE": (sk.MCEHMMClassifier(3, n_mix, alpha=0.5), cepstra),
        "transforms": (sk.TransformedHMMClassifier(size, 3, n_mix, alpha=0.5), task.X),
    }
    params = {}
    if contexts is not None:
        systems = {n: (sk.ContextDependentClassifier(m), X) for n, (m, X) in systems.items()}
        params = {name: {"contexts": contexts} for name in systems}
    outcomes = Outcomes.cross_validate(task, systems, params)
    return [outcomes.error("ML"), outcomes.error("MCE"), *outcomes.cells("transforms", "MCE")]


def main():
    contexts = phone_contexts()
    rows = {
        "independent, 1 Gaussian, 6 rows": row(6, 1),
        "independent, 1 Gaussian": row(12, 1),
        "independent, 5 Gaussians": row(12, 5),
        "dependent, 1 Gaussian": row(12, 1, contexts),
        "dependent, 5 Gaussians": row(12, 5, contexts),
    }
    print_table("Figures 2 and 3", HEADERS, [[name, *cells] for name, cells in rows.items()])


if __name__ == "__main__":
    main()
