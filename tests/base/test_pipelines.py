import numpy as np
from sklearn.linear_model import LogisticRegressionCV
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.augmentation import RandomScale
from skdfe.base import innermost_steps, last_step_and_input, sample_rate_of, steps_of


def kinds(steps):
    return [type(step).__name__ for step in steps]


def test_each_walk_stops_where_it_should(data):
    inner = make_pipeline(sk.Deltas(1), "passthrough", sk.SpeakerAdapted(sk.HMMClassifier(2)))
    model = make_pipeline(make_pipeline(sk.Splice(1)), sk.Augmented(inner, RandomScale()))
    model.fit(*data, augmented__groups=np.arange(36) // 18)
    assert kinds(steps_of(model)) == ["Splice", "Augmented"]
    assert kinds(steps_of(model, unwrap=True)) == ["Splice", "Deltas", "SpeakerAdapted"]
    assert kinds(innermost_steps(model)) == ["Splice", "Deltas", "HMMClassifier"]
    assert innermost_steps(model, as_given=True)[-1] is inner[-1].estimator
    last, frames = last_step_and_input(model, data[0])
    np.testing.assert_array_equal(last.predict_proba(frames), model.predict_proba(data[0]))


def test_a_search_is_entered_and_a_classifier_that_tunes_itself_is_not():
    model = make_pipeline(sk.MFCC(8000), sk.StateEmbedding(), LogisticRegressionCV())
    search = GridSearchCV(model, {})
    assert innermost_steps(search) == list(model)
    assert (sample_rate_of(search), sample_rate_of(model[1:])) == (8000, None)
