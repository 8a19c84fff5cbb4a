"""Inside a ContextDependentClassifier, a class's variants are not each other's rivals."""

import numpy as np
import pytest
from helpers import make_sequences
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.transformers._aligning import _labels

SHARP = {"alpha": 4.0, "beta": np.inf, "max_iter": 1, "aligner": sk.HMMClassifier(3)}


@pytest.mark.parametrize("segments", ["states", "units"])
@pytest.mark.parametrize(
    "transformer",
    [
        sk.MCELinearTransform(discriminant="distance", **SHARP),
        sk.MCELinearTransform(structure="diagonal", **SHARP),
        sk.MCELinearTransform(structure="diagonal", discriminant="distance", **SHARP),
        sk.PPWeighter(16, n_refits=0, **SHARP),
    ],
    ids=["distance", "diagonal", "diagonal-distance", "ppw"],
)
def test_meaningless_variants_leave_the_loss_as_it_was(transformer, segments):
    """As rivals, half of the variants' segments would be errors."""
    X, y = make_sequences(per_class=30, noise=0.3)
    contexts = np.column_stack([np.arange(90) % 2, np.zeros(90)])
    transformer = clone(transformer).set_params(segments=segments)
    inner = make_pipeline(transformer, sk.HMMClassifier(3, max_iter=1))
    model = sk.ContextDependentClassifier(inner, min_frames=50).fit(X, y, contexts)
    assert len(model.owners_) == 6
    assert model.estimator_[0].loss_curve_[0] < transformer.fit(X, y).loss_curve_[0] + 0.05


def test_the_same_state_of_all_variants_is_one_class():
    units, states = np.repeat([0, 1, 2], 2), np.tile([0, 1], 3)
    labels, classes = _labels(units, states, np.array([0, 0, 1]))
    assert len(set(labels)) == 6
    assert classes[labels].tolist() == [0, 1, 0, 1, 2, 3]
    assert (np.diff(classes) >= 0).all()
