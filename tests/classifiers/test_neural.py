from functools import partial

import numpy as np
import pytest
from helpers import make_sequences
from sklearn.base import clone

import skdfe as sk
from skdfe.criteria import mce_loss
from skdfe.hmm import ClassModels, GivenScores, HybridLoss

SMALL = sk.NeuralHMMClassifier(3, 16, dilations=(1, 2), max_iter=40)


def in_noise(X, rng):
    """Each sequence between two pauses, and the frame at which it begins."""
    pauses = rng.integers(4, 15, (len(X), 2))
    padded = [np.pad(x + 3, (own, (0, 0))) for x, own in zip(X, pauses, strict=True)]
    return [x + rng.normal(0, 0.3, x.shape) for x in padded], pauses[:, 0]


@pytest.mark.parametrize("background", [0, 1])
@pytest.mark.parametrize("through", [False, True])
def test_the_gradient_through_the_hmms(background, through):
    rng, lengths = np.random.default_rng(0), [5, 9, 1, 7, 6]
    X = sk.Sequences(np.zeros((28, 1)), lengths)
    X.weights, n_states = rng.uniform(1, 2, 5), 6 + background
    models = ClassModels.untrained(np.full(3, 2), "skip", GivenScores(n_states), background)
    targets = np.array([0, 1, 2, 0, 1]), rng.integers(n_states, size=28), np.array([0.2, 0.3, 0.5])
    loss = HybridLoss(models, X, *targets, partial(mce_loss, alpha=1.5, beta=2.0))
    of = partial(loss.of_batch, items=np.array([3, 1, 2, 4]), through=through)
    scores, step = rng.normal(size=(2, 23, n_states))
    change = of(scores + 1e-6 * step)[0] - of(scores - 1e-6 * step)[0]
    assert (of(scores)[1] * step).sum() == pytest.approx(change / 2e-6, rel=1e-5)


def test_it_learns_classes_that_differ_only_in_a_product_of_features():
    rng, y = np.random.default_rng(0), np.arange(160) % 2
    signs = rng.choice([-1, 1], (160, 12, 1))
    X = list(
        np.dstack([signs, signs * (2 * y[:, None, None] - 1)]) + rng.normal(0, 0.3, (160, 12, 2))
    )
    model = clone(SMALL).fit(X[:100], y[:100])
    assert model.score(X[100:], y[100:]) == 1
    assert model.loss_curve_[-1] < model.loss_curve_[10] and model.n_iter_ == 40


def test_with_a_background_it_finds_the_word_and_serves_as_an_aligner():
    X, y = make_sequences(noise=0.3, per_class=20)
    X, firsts = in_noise(X, np.random.default_rng(0))
    model = clone(SMALL).set_params(background=True)
    words = clone(model).fit(X, y).align(X).segments("words", exclude="<sil>")
    assert np.abs(words.starts - firsts).mean() < 1
    mapped = sk.HDATransformer(2, aligner=model).fit_transform(X, y)
    assert sk.HMMClassifier(3, background=True).fit(mapped, y).score(mapped, y) > 0.9


def test_weights_settle_what_the_frames_cannot():
    X, y = make_sequences(n_classes=2, per_class=10, noise=0.3)
    for heavy in (0, 1):
        weights = np.repeat([20.0, 1.0] if heavy == 0 else [1.0, 20.0], 20)
        model = clone(SMALL).fit(2 * X, np.append(y, 1 - y), sample_weight=weights)
        assert model.score(X, y) == 1 - heavy


@pytest.mark.parametrize("change", [{"feature_shift": 2.0}, {"feature_dropout": 0.4}])
def test_varied_features_teach_it_not_to_rest_on_one_features_level(change):
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    X = rng.normal(0, [1.0, 0.1], (200, 12, 2))
    X[..., 0] += np.outer(2 * y - 1, np.linspace(-1.5, 1.5, 12))
    X[:100, :, 1] += 2 * y[:100, None] - 1  # Only in training does this level give the class away.
    models = (clone(SMALL).set_params(**own).fit(X[:100], y[:100]) for own in ({}, change))
    X[100:, :, 1] += rng.choice([-0.3, 0.3], (100, 1))
    plain, varied = (model.score(X[100:], y[100:]) for model in models)
    assert plain < 0.85 < varied


def test_other_input_is_less_familiar():
    X, y = make_sequences(noise=0.4)
    model, new = clone(SMALL).fit(X, y), make_sequences(noise=0.4, seed=1)[0]
    assert np.median(model.score_samples([x[::-1] for x in new])) < model.score_samples(new).min()


def test_adapting_raises_the_probabilities_of_a_new_users_labels():
    model = clone(SMALL).fit(*make_sequences())
    (X, y), (X_test, y_test) = (make_sequences(seed=seed) for seed in (1, 2))
    adapted, X_test = sk.adapt(model, [x + 1.5 for x in X], y), [x + 1.5 for x in X_test]
    before, after = (m.predict_log_proba(X_test)[np.arange(36), y_test] for m in (model, adapted))
    assert after.mean() > before.mean()


@pytest.mark.parametrize(
    "change, message",
    [({"eta": 1e30}, "Lower eta"), ({"dilations": (0,)}, "dilations"), ({"dropout": 1}, "dropout")],
)
def test_a_bad_argument_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        clone(SMALL).set_params(**change).fit(*make_sequences())
