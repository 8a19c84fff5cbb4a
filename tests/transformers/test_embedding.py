import numpy as np
from sklearn.ensemble import BaggingClassifier
from sklearn.pipeline import make_pipeline

import skdfe as sk


def test_a_row_holds_each_aligned_states_share_mean_and_magnitude(data):
    X, y = data
    model = sk.StateEmbedding(sk.HMMClassifier(2)).fit(X, y)
    table, z = model.transform(X[:1]).reshape(3, 2, -1), (X[0] - model.mean_) / model.scale_
    for label, state in np.ndindex(3, 2):
        own = z[model.aligner_.align(X[:1], [label])[0] == state]
        expected = [len(own) / len(z), *own.mean(axis=0), *np.sqrt((own**2).mean(axis=0))]
        np.testing.assert_allclose(table[label, state], expected)
    assert len(model.get_feature_names_out()) == table.size


def test_bagging_can_follow(data):
    model = make_pipeline(sk.StateEmbedding(), BaggingClassifier(random_state=0))
    assert model.fit(*data).score(*data) > 0.9


def test_aligning_to_several_classes_at_once_changes_nothing(data, monkeypatch):
    X, y = data
    embedding = sk.StateEmbedding().fit(X, y)
    tables = []
    for classes in 1, 2, 100:
        frames = classes * sum(map(len, X))
        monkeypatch.setattr("skdfe.transformers._embedding._FRAMES_AT_ONCE", frames)
        tables.append(embedding.transform(X))
    np.testing.assert_array_equal(tables[1:], [tables[0]] * 2)
