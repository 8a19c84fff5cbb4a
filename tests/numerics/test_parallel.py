import os
import signal
import tracemalloc

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import discriminative, make_sequences, output_of
from sklearn import clone
from sklearn.model_selection import GridSearchCV
from threadpoolctl import threadpool_info

import skdfe as sk
from skdfe._numerics import _blocks, _parallel
from skdfe._numerics._jit import kernel


@pytest.mark.parametrize(
    "estimator",
    [sk.HMMClassifier(n_mix=2), sk.HDATransformer(3, context=1), *discriminative()],
    ids=str,
)
def test_threads_and_block_size_change_nothing(estimator, data, monkeypatch):
    X, y = data
    expected, blas = output_of(clone(estimator).fit(X, y), X), threadpool_info()
    monkeypatch.setattr(_blocks, "BLOCK_VALUES", 300)
    threaded = clone(estimator).set_params(n_jobs=3).fit(X, y)
    np.testing.assert_allclose(output_of(threaded, X), expected, rtol=1e-4, atol=1e-4)
    assert threadpool_info() == blas


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_of_a_search_share_the_cores(backend):
    jobs = [joblib.delayed(_parallel.count_threads)(-1) for _ in range(2)]
    assert sum(joblib.Parallel(2, backend=backend)(jobs)) <= max(2, joblib.cpu_count())


def test_memory_does_not_grow_with_frames_times_gaussians():
    X, y = make_sequences(n_classes=20, per_class=100, lengths=(90, 110))
    X = sk.Sequences(np.vstack(X), [len(x) for x in X])
    model = sk.HMMClassifier(n_mix=4, max_iter=1).fit(X[:100], y[:100])
    tracemalloc.start()
    model.predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(X.frames) * 20 * 5 * 4 * 8 / 20


def test_deltas_for_a_prediction_are_made_a_part_at_a_time(data, monkeypatch):
    model, seen, deltas = (
        sk.TransformedHMMClassifier(3, 3).fit(*data),
        [],
        sk.Deltas.transform_packed,
    )
    expected = model.log_likelihood(data[0])
    monkeypatch.setattr(_blocks, "BLOCK_VALUES", 40)
    monkeypatch.setattr(
        sk.Deltas, "transform_packed", lambda s, X: seen.append(len(X)) or deltas(s, X)
    )
    np.testing.assert_allclose(model.log_likelihood(data[0]), expected)
    assert max(seen) < 12


def test_a_kernel_compiles_where_it_cannot_be_cached():
    assert kernel(eval("lambda x: 2 * x"))(21) == 42  # It has no source file to cache beside.


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_searches_and_comparisons_on_a_cluster(client, data):
    X, y = data
    search = GridSearchCV(
        sk.MCEHMMClassifier(3), {"alpha": [1, 2]}, cv=2, n_jobs=-1, scoring="neg_log_loss"
    )
    models = {"hmm": sk.HMMClassifier(3, n_jobs=-1)}
    with joblib.parallel_config(backend="dask"):
        remote, table = clone(search).fit(X, y), sk.compare(models, X, y, n_jobs=-1)
    local = search.set_params(n_jobs=None).fit(X, y)
    np.testing.assert_allclose(*(s.cv_results_["mean_test_score"] for s in (remote, local)))
    np.testing.assert_array_equal(
        table.predictions["hmm"], sk.compare(models, X, y).predictions["hmm"]
    )


@pytest.mark.parametrize(
    ("estimator", "sends"),
    [(sk.HMMClassifier(3, 2), 1), (sk.HDATransformer(3, context=1), 2), (sk.HDATransformer(), 2)],
)
def test_one_fit_on_a_cluster_sends_its_shards_once(client, data, estimator, sends, monkeypatch):
    X, y = data
    sent, scatter = [], client.scatter
    monkeypatch.setattr(
        client, "scatter", lambda shards, **k: sent.append(len(shards)) or scatter(shards, **k)
    )
    with joblib.parallel_config(backend="dask"):
        remote = clone(estimator).set_params(n_jobs=-1).fit(X, y)
    assert sent == [2] * sends
    np.testing.assert_allclose(
        output_of(remote, X), output_of(clone(estimator).fit(X, y), X), atol=1e-5
    )


@pytest.mark.parametrize(
    "estimator", [*discriminative(), sk.ContinuousRecognizer(criterion="mmi")], ids=str
)
def test_a_descent_on_a_cluster_equals_the_serial_one(client, data, estimator, monkeypatch):
    (X, y), sent, scatter = data, [], client.scatter
    monkeypatch.setattr(
        client, "scatter", lambda parts, **k: sent.extend(parts) or scatter(parts, **k)
    )
    with joblib.parallel_config(backend="dask"):
        remote = clone(estimator).set_params(n_jobs=-1).fit(X, y.astype(str))
    local = clone(estimator).fit(X, y.astype(str))
    np.testing.assert_allclose(remote.loss_curve_, local.loss_curve_, rtol=1e-4)
    halves = [part.discriminant for part in sent if hasattr(part, "discriminant")]
    frames = [(getattr(half, "X", None) or half.segments.X).frames for half in halves]
    assert (len(frames), sum(map(len, frames))) == (2, sum(map(len, X)))


def test_a_fit_survives_the_loss_of_a_worker(client, data, monkeypatch):
    X, y = data
    total, passes = _parallel._ClusterShards.total, []

    def total_after_a_death(self, *arguments):
        passes.append([future.key for future in self._remote])
        if len(passes) == 3:
            [holder] = client.who_has(self._remote[:1])[self._remote[0].key]
            os.kill(client.run(os.getpid)[holder], signal.SIGKILL)
        return total(self, *arguments)

    monkeypatch.setattr(_parallel._ClusterShards, "total", total_after_a_death)
    model = sk.HMMClassifier(3, max_iter=6, tol=0)
    with joblib.parallel_config(backend="dask"):
        remote = clone(model).set_params(n_jobs=-1).fit(X, y)
    assert passes[0] != passes[-1], "the lost shard was sent again"
    np.testing.assert_allclose(remote.log_likelihood(X), model.fit(X, y).log_likelihood(X))


def test_no_n_jobs_follows_joblibs_configuration():
    with joblib.parallel_config(n_jobs=3):
        assert (_parallel.count_threads(None), _parallel.count_threads(1)) == (3, 1)
    assert _parallel.count_threads(None) == 1
