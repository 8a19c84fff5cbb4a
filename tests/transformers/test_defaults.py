"""With no arguments the transformers size their aligner, and go only as far as helps."""

import numpy as np
import pytest
from helpers import make_sequences
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.transformers._aligning import sized_alignment, sizing_aligner

BOTH = pytest.mark.parametrize("kind", [sk.HDATransformer, sk.MCELinearTransform])


def correlated(seed=0):
    """Loud noise that all features share hides the classes from diagonal Gaussians."""
    X, y = make_sequences(per_class=20, n_features=6, seed=seed)
    rng = np.random.default_rng(seed)
    return [x + rng.normal(0, 3) + rng.normal(0, 2, (len(x), 1)) for x in X], y


def independent():
    """Few frames of many independent features: any rotation that is learned is noise."""
    return make_sequences(per_class=6, n_features=30, noise=5)


@BOTH
def test_a_transform_that_helps_is_kept(kind):
    model = make_pipeline(kind(), sk.HMMClassifier(3)).fit(*correlated())
    plain = sk.HMMClassifier(3).fit(*correlated())
    assert model[0].strength_ >= 0.5
    assert model.score(*correlated(1)) > plain.score(*correlated(1)) + 0.1


def test_an_hda_that_only_overfits_changes_no_decision():
    X, y = independent()
    model = make_pipeline(sk.HDATransformer(), sk.HMMClassifier(3)).fit(X, y)
    assert model[0].strength_ == 0
    plain = sk.HMMClassifier(3).fit(X, y)
    np.testing.assert_allclose(model.predict_log_proba(X), plain.predict_log_proba(X), atol=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        sk.HDATransformer(5),
        sk.HDATransformer(shrinkage=0),
        sk.HDATransformer(context=1),
        sk.HDATransformer(covariance_type="tied"),
        sk.HDATransformer(strength=1),
        sk.MCELinearTransform(eta=0.003),
        sk.MCELinearTransform(alpha=1),
        sk.MCELinearTransform(early_stopping=True),
        sk.MCELinearTransform(structure="diagonal"),
        sk.MCELinearTransform(strength=1),
    ],
    ids=str,
)
def test_a_form_that_the_user_asks_for_is_given_whole(model):
    assert model.fit(*independent()).strength_ == 1


@BOTH
def test_a_greater_strength_leaves_less_of_the_shared_noise(kind):
    X, y = correlated()
    matrices = [kind(strength=s).fit(X, y).components_ for s in (0, 0.5, 1)]
    shared = [np.median(abs(m.sum(axis=1)) / np.linalg.norm(m, axis=1)) for m in matrices]
    assert shared[0] == pytest.approx(1)
    assert shared[0] > shared[1] > shared[2]


@pytest.mark.parametrize("strength", [0, 0.5])
def test_a_weakened_hda_keeps_unit_variances_and_their_order(strength):
    X, y = correlated()
    X = np.array([x[0] for x in X])
    output = sk.HDATransformer(strength=strength).fit_transform(X, y)
    within = np.mean([output[y == k].var(axis=0) for k in range(3)], axis=0)
    np.testing.assert_allclose(within, 1, atol=1e-4)
    assert (np.diff(output.var(axis=0)) <= 0).all()


def habits():
    """Each speaker's classes differ along a quiet direction that is that speaker's own."""
    rng, groups, y = (
        np.random.default_rng(0),
        np.tile(np.repeat(range(3), 2), 60),
        np.tile([0, 1], 180),
    )
    quiet = np.linalg.qr(np.column_stack([np.ones(8), rng.normal(size=(8, 3))]))[0].T[1:]
    habit = 0.4 * (y - 0.5)[:, None] * quiet[groups]
    return habit + rng.normal(0, 0.05, (360, 8)) + rng.normal(size=(360, 1)) + y[:, None], y, groups


@BOTH
def test_the_strengths_folds_keep_groups_whole(kind):
    X, y, groups = habits()
    assert kind().fit(X, y).strength_ >= 0.5 > kind().fit(X, y, groups=groups).strength_


def test_training_that_is_taken_back_says_that_its_arguments_did_nothing(monkeypatch):
    monkeypatch.setattr("skdfe.transformers._mce.held_out_strength", lambda *_, **__: 0.0)
    with pytest.warns(UserWarning, match="margin has no effect.*strength=1"):
        model = sk.MCELinearTransform(margin=1).fit(*correlated())
    np.testing.assert_array_equal(model.components_, model.start_)


@pytest.mark.parametrize("for_matrix", [True, False])
def test_the_default_aligner_finds_silence(for_matrix):
    (X, y), rng = make_sequences(lengths=(24, 32)), np.random.default_rng(0)
    pauses = [rng.normal(rng.choice([-4, 4]), 0.3, (rng.integers(5, 60), 4)) for _ in X]
    X = sk.Deltas(order=1).transform([np.vstack(parts) for parts in zip(pauses, X, strict=True)])
    aligner = sizing_aligner(sk.PPWeighter(), X, for_matrix=for_matrix)
    alignment = sized_alignment(aligner, X, y, None).alignment
    found = np.add.reduceat(alignment.units == alignment.background, X.offsets[:-1], dtype=int)
    assert np.median(abs(found - [len(pause) for pause in pauses])) <= 3


def test_the_gaussians_of_ppw_suit_the_aligner_and_the_width_unless_given():
    def smoothing(n_features, **arguments):
        model = sk.PPWeighter(8, max_iter=0, **arguments)
        model.fit(*make_sequences(n_features=n_features))
        return model.variance_floor_, model.shrinkage_

    assert smoothing(39, aligner=sk.HMMClassifier()) == (0.001, 0.5)
    broad = sk.HMMClassifier(variance_floor=0.8)
    assert smoothing(3, aligner=broad) == pytest.approx((0.08, 0), abs=0.005)
    assert smoothing(3, variance_floor=0.3, shrinkage=0.2) == (0.3, 0.2)


def test_ample_data_needs_no_trial_of_the_mce_transform(monkeypatch):
    X, y, groups = habits()
    monkeypatch.setattr("skdfe.transformers._mce._AMPLE_FRAMES", len(X) - 1)
    assert sk.MCELinearTransform().fit(X, y, groups=groups).strength_ == 1


def test_a_sample_that_shows_nothing_is_trusted_only_among_many_speakers(monkeypatch):
    monkeypatch.setattr("skdfe.transformers._strength._MAX_FRAMES", 100)
    monkeypatch.setattr("skdfe.criteria.hda.weakened", lambda matrix, *_: matrix)
    X, y = make_sequences(per_class=40)
    speakers = [np.arange(120) // 3 % count for count in (20, 4)]
    assert [sk.HDATransformer().fit(X, y, groups=g).strength_ for g in speakers] == [0.75, 0]
