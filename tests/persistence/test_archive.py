import argparse
import json
import os
import pickle
import sys
import types
import zipfile

import joblib
import numpy as np
import pandas as pd
import pytest
import skops.io
from helpers import systems
from hmmlearn.hmm import GMMHMM, PoissonHMM
from sklearn import config_context
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import get_scorer, get_scorer_names
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import skdfe as sk
from skdfe.hmm import ClassModels
from skdfe.persistence import _archive, _names


@pytest.mark.parametrize("name", [*systems(), "gmm", "poisson"])
def test_predictions_are_identical_after_saving_and_pickling(name, data, tmp_path):
    X, y = [np.abs(10 * x).round() for x in data[0]], data[1]
    foreign = {
        "gmm": sk.HMMClassifier(hmm=GMMHMM(2, 2)),
        "poisson": sk.HMMClassifier(hmm=PoissonHMM(2)),
    }
    model = (systems() | foreign)[name].fit(X, y)
    expected = model.decision_function(X)
    sk.save(model, tmp_path / "model")
    for copy in sk.load(tmp_path / "model"), pickle.loads(pickle.dumps(model)):
        np.testing.assert_array_equal(copy.decision_function(X), expected)


def test_a_model_needs_neither_its_lexicon_file_nor_its_cache(sentences, tmp_path):
    X, y, _, lexicon = sentences
    (path := tmp_path / "words.dic").write_text("".join(f"{w} {p}\n" for w, p in lexicon.items()))
    recognizer = sk.ContinuousRecognizer(path, sk.LanguageModel.from_transcripts(y), max_iter=1)
    model = make_pipeline(
        sk.HDATransformer(aligner=recognizer), recognizer, memory=joblib.Memory(tmp_path, verbose=0)
    )
    sk.save(model.fit(X, y), tmp_path / "model")
    path.unlink()
    np.testing.assert_array_equal(sk.load(tmp_path / "model").predict(X), model.predict(X))
    assert recognizer.lexicon == path


def test_a_file_that_names_a_function_is_not_opened(tmp_path):
    with pytest.warns(UserWarning, match="trusted"):
        sk.save(FunctionTransformer(os.path.basename), tmp_path / "model")
    with pytest.raises(ValueError, match=r"basename.*could run code"):
        sk.load(tmp_path / "model")
    assert (
        sk.load(tmp_path / "model", trusted=[f"{os.path.__name__}.basename"]).func
        is os.path.basename
    )
    assert not _names.is_harmless("skdfe._files.write_atomically")


def test_truncated_damaged_foreign_huge_and_newer_files(data, tmp_path, monkeypatch):
    path, model = tmp_path / "model", sk.HMMClassifier().fit(*data)
    sk.save(model, path)
    good = path.read_bytes()
    for content, message in [
        (good[: len(good) // 2], "cut short"),
        (good[:100] + bytes(50) + good[150:], "damaged"),
        (pickle.dumps(model), "not an skdfe model"),
        (skops.io.dumps(model), "not an skdfe model"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            sk.load(path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("skdfe.json", json.dumps({"format": 99}))
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        sk.load(path)
    monkeypatch.setattr(_archive, "MAX_MODEL_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        sk.load(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scoring", ["accuracy", ["accuracy", "matthews_corrcoef", "neg_log_loss"]])
def test_a_search_with_stock_scorers_opens(scoring, data, tmp_path):
    search = GridSearchCV(
        sk.HMMClassifier(), {"n_states": range(1, 3)}, scoring=scoring, cv=2, refit="accuracy"
    )
    sk.save(search.fit(*data), tmp_path / "search")
    assert sk.load(tmp_path / "search").score(*data) == search.score(*data)


@pytest.mark.filterwarnings("error")
def test_a_model_that_requests_groups_opens(data, tmp_path):
    with config_context(enable_metadata_routing=True):
        model = sk.MCEHMMClassifier().set_fit_request(groups=True).fit(*data)
        sk.save(model, tmp_path / "model")
        assert sk.load(tmp_path / "model").get_metadata_routing().consumes("fit", ["groups"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["sigmoid", "isotonic"])
def test_a_calibrated_model_opens(method, data, tmp_path):
    model = CalibratedClassifierCV(sk.HMMClassifier(2), method=method, cv=2).fit(*data)
    sk.save(model, tmp_path / "model")
    np.testing.assert_array_equal(
        sk.load(tmp_path / "model").predict_proba(data[0]), model.predict_proba(data[0])
    )


@pytest.mark.filterwarnings("error")
def test_every_named_scorer_opens(tmp_path):
    scoring = {name: get_scorer(name) for name in get_scorer_names()}
    sk.save(GridSearchCV(sk.HMMClassifier(), {}, scoring=scoring), tmp_path / "search")
    assert sk.load(tmp_path / "search").scoring.keys() == scoring.keys()


@pytest.mark.filterwarnings("error")
def test_a_series_of_priors_is_read_by_label_before_and_after_saving(data, tmp_path):
    model = sk.HMMClassifier(2, priors=pd.Series({2: 0.5, 0: 0.3, 1: 0.2})).fit(*data)
    sk.save(model, tmp_path / "model")
    for copy in model, sk.load(tmp_path / "model").fit(*data):
        np.testing.assert_allclose(copy.class_prior_, [0.3, 0.2, 0.5])


def test_a_file_opens_after_its_class_has_moved(data, tmp_path, monkeypatch):
    model = sk.HMMClassifier(2).fit(*data)
    sk.save(model, tmp_path / "model")
    with zipfile.ZipFile(tmp_path / "model") as archive:
        assert b'"skdfe.' not in archive.read("schema.json")
    home = types.ModuleType("skdfe.new_home")
    home.Renamed = type("Renamed", (ClassModels,), {"__module__": home.__name__})
    monkeypatch.setitem(_names.STORED, "ClassModels", "new_home.Renamed")
    monkeypatch.delattr(sys.modules[ClassModels.__module__], "ClassModels")
    monkeypatch.setitem(sys.modules, home.__name__, home)
    loaded = sk.load(tmp_path / "model")
    assert type(loaded._models) is home.Renamed
    np.testing.assert_array_equal(loaded.log_likelihood(data[0]), model.log_likelihood(data[0]))


def test_each_stored_name_stands_under_the_package_that_defines_it():
    for path in _names.STORED.values():
        assert f"{_names.find(path).__module__}.".startswith(f"skdfe.{path.rpartition('.')[0]}.")


def test_an_argument_that_scikit_learn_has_added_since_gets_its_default(tmp_path):
    model = make_pipeline(sk.Deltas())
    del model.verbose
    sk.save(model, tmp_path / "model")
    assert sk.load(tmp_path / "model").verbose is False


@pytest.mark.parametrize(
    "value", [argparse.Namespace(a=1), argparse.Namespace, (argparse.Namespace, 1)]
)
def test_an_unknown_class_is_refused_until_it_is_trusted(value, tmp_path):
    with pytest.warns(UserWarning, match="argparse.Namespace"):
        sk.save(FunctionTransformer(kw_args={"value": value}), tmp_path / "model")
    with pytest.raises(ValueError, match=r"argparse.Namespace.*could run code"):
        sk.load(tmp_path / "model")
    assert sk.load(tmp_path / "model", trusted=["argparse.Namespace"]).kw_args == {"value": value}


def test_the_estimators_of_scikit_learn_are_harmless_and_its_functions_are_not():
    assert all(_names.is_harmless(_names.location(kind)) for kind in [StandardScaler, Pipeline])
    assert not any(
        map(_names.is_harmless, ["sklearn.base.clone", "sklearn.datasets._base.load_files"])
    )
