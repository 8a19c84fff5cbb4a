import json
import os
import pickle
import zipfile
from pathlib import Path

import joblib
import numpy as np
import pytest
import skops.io
from helpers import public_estimators, saved_output, systems
from hmmlearn.hmm import GMMHMM, PoissonHMM
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skdfe as sk
from skdfe import _persistence

RELEASED = sorted(Path(__file__).parent.glob("models/v*/*.skdfe"))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_released_files_give_their_outputs(path):
    with np.load(path.parent / "expected.npz") as expected:
        output = saved_output(sk.load(path), expected["inputs"])
        np.testing.assert_allclose(output, expected[path.stem], rtol=1e-4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_released_files_have_every_argument_of_today(path):
    model = sk.load(path)
    assert clone(model).get_params().keys() == model.get_params().keys()


def test_every_estimator_has_a_released_file():
    saved = {
        name.rpartition(".")[2]
        for path in RELEASED
        for name in skops.io.get_untrusted_types(file=path)
    }
    assert {cls.__name__ for cls in public_estimators()} <= saved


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
    assert not _persistence._is_harmless("skdfe._files.write_atomically")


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
    monkeypatch.setattr(_persistence, "MAX_MODEL_BYTES", 10)
    with pytest.raises(ValueError, match="limit"):
        sk.load(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scoring", ["accuracy", ["accuracy", "f1_macro", "neg_log_loss"]])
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
