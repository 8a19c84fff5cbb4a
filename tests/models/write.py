"""Write model files with their outputs: ``python tests/models/write.py FOLDER [NAME ...]``.

At a release, write every model to a folder named for its format and commit. For a new estimator,
name its model. A file is never rewritten, since every later release must open it. The encoder's
files need the extra ``pretrained``.
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.augmentation import RandomScale, RandomTimeWarp
from skdfe.datasets import make_synthetic_sentences, make_synthetic_words

sys.path.insert(0, str(Path(__file__).parents[1]))
from helpers import saved_output, systems

TINY = "openai/whisper-tiny"


def models_of_words():
    def cepstra(*steps):
        return make_pipeline(sk.MFCC(8000, 8, 4), *steps)

    def live(*steps):
        return make_pipeline(sk.LiveFrontEnd(sk.MFCC(8000, normalize_gain=False)), *steps)

    encoder, hmm = sk.SpeechEncoder(8000, TINY, precision="float32"), sk.HMMClassifier
    spectra = sk.LogMelFilterbank(8000, 6), sk.GapFiller(), sk.SequenceNormalizer(), sk.Splice(1)
    return {name: cepstra(system) for name, system in systems().items()} | {
        "searched": cepstra(sk.MCEHMMClassifier(start=sk.HMMClassifierCV())),
        "self-sized": cepstra(sk.MVQCodebook(4), sk.HMMClassifierCV()),
        "spliced": make_pipeline(*spectra, hmm(3)),
        "augmented": cepstra(sk.Augmented(hmm(3), [RandomTimeWarp(), RandomScale()])),
        "speakers": sk.SpeakerAdapted(cepstra(hmm(3))),
        "speech": sk.make_speech_recipe(8000),
        "speech-small": sk.make_speech_recipe(8000, max_bytes=5000),
        "recipe-small": cepstra(sk.make_recipe(max_bytes=3000)),
        "speech-encoder": sk.make_speech_recipe(8000, encoder=encoder),
        "detector": live(sk.EventDetector()),
        "detector-codebook": live(sk.GaussianCodebook(8), sk.EventDetector()),
        "events": sk.make_event_recipe(8000).set_params(n_networks=2),
        "events-encoder": sk.make_event_recipe(8000, encoder=TINY).set_params(
            n_networks=2, summaries__n_components=16, front_end__front_end__precision="float32"
        ),
    }


def models_of_sentences():
    return {
        "sentences": sk.make_sentence_recipe(n_states=4, sample_rate=8000),
        "sentences-encoder": sk.make_sentence_recipe(
            n_states=4, sample_rate=8000, encoder=TINY
        ).set_params(recipe__estimator__speechencoder__precision="float32"),
    }


def tasks():
    """Each group of models, with its training data and the inputs to record the outputs of."""
    words, sentences = make_synthetic_words(2, 2, 3), make_synthetic_sentences(3, 2, 6)
    clips = np.array([np.resize(np.pad(x, 4000), 12_000) for x in words.waveforms[:6:3]])
    yield models_of_words(), (words.waveforms, words.labels, words.speakers), clips
    yield models_of_sentences(), (sentences.waveforms, sentences.labels, None), clips
    stream, marks = np.random.default_rng(0).normal(0, 0.1, (3000, 2)), []
    for second in range(5, 60, 6):
        stream[50 * second :][:50] += 1
        marks.append((second, second + 1, "lift"))
    recipe = sk.make_event_recipe(frame_rate=50).set_params(n_networks=2)
    yield {"events-sensors": recipe}, ([stream], [marks], None), stream[None, :700]


def main(folder, *names):
    (folder := Path(__file__).parent / folder).mkdir(exist_ok=True)
    for models, (X, y, groups), inputs in tasks():
        for name, model in models.items():
            path = folder / f"{name}.skdfe"
            if not path.exists() and name in (names or models):
                model.fit(X, y, **{"groups": groups} if name == "speakers" else {})
                output = saved_output(model, inputs)
                assert np.size(output)
                sk.save(model, path)
                np.savez_compressed(path.with_suffix(".npz"), inputs=inputs, **{name: output})


if __name__ == "__main__":
    main(*sys.argv[1:])
