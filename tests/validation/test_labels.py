import enum

import numpy as np
import pandas as pd
import pytest
from helpers import make_sequences
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skdfe as sk
from skdfe.augmentation import RandomScale

Mixed = enum.Enum("Mixed", {"FIRST": "up", "SECOND": "on"}, type=str)
Modern = enum.StrEnum("Modern", {"FIRST": "up", "SECOND": "on"})
Numbered = enum.IntEnum("Numbered", ["FIRST", "SECOND"])
MODELS = {
    "hmm": sk.HMMClassifier(2),
    "vote": sk.SequenceEnsemble([("hmm", sk.HMMClassifier(2))]),
    "augmented": sk.Augmented(sk.HMMClassifier(2), RandomScale()),
    "steps": make_pipeline(
        sk.FrameWise(StandardScaler()), sk.HDATransformer(2), sk.HMMClassifier(2)
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("kind", [Mixed, Modern, Numbered])
@pytest.mark.parametrize("column", [list, pd.Series, lambda y: np.array(y, dtype=object)])
def test_members_of_an_enumeration_are_labels(name, kind, column, tmp_path):
    X, numbers = make_sequences(n_classes=2, noise=0.3)
    y = [list(kind)[number] for number in numbers]
    sk.save(MODELS[name].fit(X, column(y)), tmp_path / "model")
    model = sk.load(tmp_path / "model")
    assert model.predict(X).tolist() == y
    assert model.score(X, column(y)) == 1
