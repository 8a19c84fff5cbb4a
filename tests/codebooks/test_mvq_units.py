"""MVQ's distances do not depend on the features' units, unless those were learned."""

import numpy as np
from helpers import make_sequences
from sklearn.pipeline import make_pipeline

import skdfe as sk

X, Y = make_sequences(noise=2)
UNITS = np.array([1e-3, 1, 50, 1e4])


def test_other_units_give_the_same_symbols_and_probabilities():
    other = [x * UNITS + 7 for x in X]
    plain, scaled = (sk.MVQCodebook(3).fit(data, Y) for data in (X, other))
    np.testing.assert_allclose(scaled.centers_, plain.centers_ * UNITS + 7, rtol=1e-6)
    np.testing.assert_allclose(scaled.predict_proba(other), plain.predict_proba(X), atol=1e-6)


def test_the_scores_are_log_densities_in_the_inputs_units():
    other = [x * UNITS for x in X]
    model = sk.MVQCodebook(3).fit(other, Y)
    variances = model.variances_[:, None, None] * model.scale_**2
    terms = (other[0][:, None, None] - model.centers_) ** 2 / variances + np.log(
        2 * np.pi * variances
    )
    np.testing.assert_allclose(model.transform(other)[0][:, 3:], (-terms.sum(3) / 2).max(2))


def test_learned_weights_are_not_undone():
    weights = sk.MCELinearTransform(structure="diagonal", strength=1)
    for standardize, undone in ("auto", False), (True, True), (False, False):
        model = make_pipeline(weights, sk.MVQCodebook(3, standardize=standardize)).fit(X, Y)
        assert np.allclose(model[-1].scale_, 1) != undone
    assert (sk.MVQCodebook(3, standardize=False).fit(X, Y).scale_ == 1).all()


def test_shrinkage_evens_the_classes_variances():
    uneven = [x * (1 + label) for x, label in zip(X, Y, strict=True)]
    own, half, same = (
        sk.MVQCodebook(3, criterion="ml", shrinkage=share).fit(uneven, Y).variances_
        for share in (0, 0.5, 1)
    )
    np.testing.assert_allclose(same, own.mean())
    np.testing.assert_allclose(half, np.sqrt(own * same))
