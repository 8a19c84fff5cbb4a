"""Write the model files of the current format that are still missing, with their outputs.

It writes what the format added or changed; the other estimators have files of earlier formats.
A file is never rewritten, since every later release must open it. The encoder's files need the
extra ``pretrained``.
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.datasets import make_synthetic_sentences, make_synthetic_words
from skdfe.persistence._migrations import FORMAT_VERSION

sys.path.insert(0, str(Path(__file__).parents[1]))
from helpers import saved_output, systems

TINY = "openai/whisper-tiny"
ENCODER = sk.SpeechEncoder(8000, TINY, precision="float32")


def main():
    folder = Path(__file__).parent / f"v{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    words, sentences = make_synthetic_words(2, 2, 3), make_synthetic_sentences(3, 2, 6)
    models = {
        "ensemble": make_pipeline(sk.MFCC(8000, 8, 4), systems()["ensemble"]),
        "recipe": make_pipeline(sk.MFCC(8000, 8, 4), sk.make_recipe()),
        "speech": sk.make_speech_recipe(8000),
        "speech-encoder": sk.make_speech_recipe(8000, encoder=ENCODER),
        "detector": make_pipeline(
            sk.LiveFrontEnd(sk.MFCC(8000, normalize_gain=False)), sk.EventDetector()
        ),
        "events": sk.make_event_recipe(8000),
        "events-encoder": sk.make_event_recipe(8000, encoder=TINY).set_params(
            n_networks=2, summaries__n_components=16, front_end__front_end__precision="float32"
        ),
        "detector-codebook": make_pipeline(
            sk.LiveFrontEnd(sk.MFCC(8000, normalize_gain=False)),
            sk.GaussianCodebook(8),
            sk.EventDetector(),
        ),
        "sentences": sk.make_sentence_recipe(n_states=4, sample_rate=8000),
        "sentences-encoder": sk.make_sentence_recipe(
            n_states=4, sample_rate=8000, encoder=TINY
        ).set_params(recipe__estimator__speechencoder__precision="float32"),
    }
    inputs = np.array([np.resize(np.pad(x, 4000), 12_000) for x in words.waveforms[:6:3]])
    for name, model in models.items():
        if not (path := folder / f"{name}.skdfe").exists():
            data = sentences if name.startswith("sentences") else words
            output = saved_output(model.fit(data.waveforms, data.labels), inputs)
            assert np.size(output)
            sk.save(model, path)
            np.savez(path.with_suffix(".npz"), inputs=inputs, **{name: output})


if __name__ == "__main__":
    main()
