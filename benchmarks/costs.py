"""What a discriminative pass, an HDA solution and a cached search cost, on one thread."""

import cProfile
import pstats
import tempfile
from functools import partial

import numpy as np
from report import pipe, print_table
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold
from tasks import an4_words, fsdd
from timing import fsdd_features, seconds

import skdfe as sk
from skdfe.criteria import _hda
from skdfe.criteria._scatter import standardized_scatter


def pass_costs():
    """A pass is a sixth of the gap between fits of 7 passes and of 1, from a cached start."""
    (X, y), mel = fsdd_features(), fsdd(mel=True).X
    cases = {
        "MCE HMM, 5 x 1": (sk.MCEHMMClassifier(), X),
        "MCE HMM, 5 x 4": (sk.MCEHMMClassifier(5, 4), X),
        "MCE transform": (sk.MCELinearTransform(), X),
        "state transforms": (sk.TransformedHMMClassifier(), mel),
        "MMI-MVQ, 8 centres": (
            sk.MVQCodebook(),
            sk.Sequences(X.frames / X.frames.std(0), X.lengths),
        ),
        "PPW, 128 Gaussians": (sk.PPWeighter(n_refits=0), X),
    }
    rows = []
    for name, (model, frames) in cases.items():
        with tempfile.TemporaryDirectory() as cache:
            model.set_params(memory=cache, max_iter=1).fit(frames, y)
            short, long = (
                seconds(partial(model.set_params(max_iter=n).fit, frames, y), 1) for n in (1, 7)
            )
            profile = cProfile.Profile()
            profile.runcall(model.fit, frames, y)
            system = (
                model
                if hasattr(model, "predict")
                else pipe(model, sk.HMMClassifier(max_iter=1)).fit(frames, y)
            )
        one_pass, predict = (long - short) / 6, seconds(partial(system.predict, frames), 3)
        stats = pstats.Stats(profile)
        top = sorted(stats.stats.items(), key=lambda item: -item[1][2])[:3]
        shares = ", ".join(f"{key[2]} {row[2] / stats.total_tt:.0%}" for key, row in top)
        rows.append(
            [name, f"{one_pass:.3f}", f"{predict:.3f}", f"{one_pass / predict:.1f}", shares]
        )
    print_table(
        "All of fsdd", ["method", "pass s", "predict s", "ratio", "where a fit's time goes"], rows
    )


def hda_cost():
    task = an4_words()
    features = sk.Deltas().fit_transform(task.X)
    states = sk.HMMClassifier().fit(features, task.y).align(features, task.y).tied_states
    scatter = standardized_scatter(task.X, states, 180, context=4)[0]
    solving = seconds(lambda: _hda.solve(*_hda.whiten(scatter), 29, "diag"), 3)
    print(f"\nHDA from 117 to 29 dimensions on 180 states: {solving:.2f} s")


def search_cost():
    X, y = fsdd_features()
    grid = {"alpha": [0.5, 1], "beta": [1, 2], "eta": [0.01, 0.02]}
    search = GridSearchCV(sk.MCEHMMClassifier(5, 4), grid, cv=GroupKFold(2), refit=False, n_jobs=2)
    with tempfile.TemporaryDirectory() as cache:
        searches = [clone(search).set_params(estimator__memory=memory) for memory in (None, cache)]
        clone(search).set_params(param_grid={}).fit(X[::10], y[::10], groups=fsdd().groups[::10])
        times = [seconds(partial(s.fit, X, y, groups=fsdd().groups), 1) for s in searches]
    same = np.allclose(*(s.cv_results_["mean_test_score"] for s in searches))
    print(
        f"\nA search of 16 fits, 5 x 4, n_jobs=2: {times[0]:.1f} s; "
        f"with memory {times[1]:.1f} s; same scores: {same}"
    )


if __name__ == "__main__":
    pass_costs()
    hda_cost()
    search_cost()
