"""When the encoder's folder has moved, ``set_params`` tells a fitted model of any recipe."""

import numpy as np
import pytest
from helpers import saved_output
from tiny_whisper import write_whisper

import skdfe as sk
from skdfe.datasets import make_synthetic_sentences, make_synthetic_words

RECIPES = {
    "recipe__estimator__classifier__encoder": lambda at: sk.make_speech_recipe(8000, encoder=at),
    "recipe__estimator__classifier__encoder__model": lambda at: sk.make_speech_recipe(
        8000, encoder=sk.SpeechEncoder(8000, at)
    ),
    "recipe__estimator__speechencoder__model": lambda at: sk.make_sentence_recipe(
        sample_rate=8000, encoder=at
    ),
    "front_end__front_end__model": lambda at: sk.make_event_recipe(8000, encoder=at).set_params(
        n_networks=2, summaries__n_components=8, copy_seconds=10
    ),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("argument", RECIPES)
def test_set_params_reaches_the_fitted_encoder(argument, tmp_path):
    sentences = "speechencoder" in argument
    data = make_synthetic_sentences(3, 2, 4) if sentences else make_synthetic_words(2, 2, 2)
    folder, X = write_whisper(tmp_path / "old"), [np.pad(data.waveforms[0], 4000)]
    model = RECIPES[argument](str(folder)).fit(data.waveforms, data.labels)
    sk.save(model, tmp_path / "model")
    expected, moved = saved_output(model, X), str(folder.rename(tmp_path / "new"))
    model = sk.load(tmp_path / "model")
    with pytest.raises((OSError, ValueError), match="old"):
        saved_output(model, X)
    np.testing.assert_array_equal(saved_output(model.set_params(**{argument: moved}), X), expected)
