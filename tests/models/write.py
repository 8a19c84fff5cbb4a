"""Write the model files of the current format, with their outputs. Run it once for each format.

It writes what the format added or changed; the other estimators have files of earlier formats.
Files of a released format are never rewritten: every later release must open them. The encoder's
files need the extra ``pretrained``.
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

ENCODER = sk.SpeechEncoder(8000, "openai/whisper-tiny", precision="float32")


def main():
    folder = Path(__file__).parent / f"v{FORMAT_VERSION}"
    folder.mkdir()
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
    }
    for model in models.values():
        model.fit(words.waveforms, words.labels)
    models["sentences"] = sk.make_sentence_recipe(n_states=4, sample_rate=8000)
    models["sentences"].fit(sentences.waveforms, sentences.labels)
    inputs = np.array([np.resize(np.pad(x, 4000), 12_000) for x in words.waveforms[:6:3]])
    for name, model in models.items():
        sk.save(model, folder / f"{name}.skdfe")
    outputs = {name: saved_output(model, inputs) for name, model in models.items()}
    assert all(np.size(output) for output in outputs.values())
    np.savez(folder / "expected.npz", inputs=inputs, **outputs)


if __name__ == "__main__":
    main()
