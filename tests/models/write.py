"""Write the model files of the current format, with their outputs. Run it once for each format.

Files of a released format are never rewritten: every later release must open them.
"""

import sys
from pathlib import Path

import numpy as np
from hmmlearn.hmm import GaussianHMM
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.augmentation import RandomTimeWarp
from skdfe.datasets import make_synthetic_sentences, make_synthetic_words
from skdfe.persistence._migrations import FORMAT_VERSION

sys.path.insert(0, str(Path(__file__).parents[1]))
from helpers import saved_output, systems


def main():
    folder = Path(__file__).parent / f"v{FORMAT_VERSION}"
    folder.mkdir()
    words, sentences = make_synthetic_words(2, 2, 3), make_synthetic_sentences(3, 2, 6)
    classifiers = systems() | {
        "embedding": make_pipeline(sk.GapFiller(), sk.StateEmbedding(), RidgeClassifier()),
        "augmented": sk.Augmented(sk.HMMClassifier(2), RandomTimeWarp()),
        "template": sk.HMMClassifier(hmm=GaussianHMM(2)),
        "spliced": make_pipeline(sk.SequenceNormalizer(), sk.Splice(1), sk.HMMClassifier(2)),
    }
    models = {
        name: make_pipeline(sk.MFCC(8000, 8, 4), model).fit(words.waveforms, words.labels)
        for name, model in classifiers.items()
    }
    models["speech"] = sk.make_speech_recipe(8000).fit(words.waveforms, words.labels)
    models["adapted"] = sk.adapt(models["mce-hmm"], words.waveforms[:1], words.labels[:1])
    models["speakers"] = sk.SpeakerAdapted(make_pipeline(sk.MFCC(8000, 8, 4), sk.HMMClassifier(2)))
    models["speakers"].fit(words.waveforms, words.labels, words.speakers)
    lexicon = {word: " ".join(word) for text in sentences.labels for word in text.split()}
    recognizer = sk.ContinuousRecognizer(
        lexicon, context_dependent=True, min_frames=30, criterion="mmi"
    )
    models["recognizer"] = make_pipeline(sk.LogMelFilterbank(8000, 8), recognizer)
    models["recognizer"].fit(sentences.waveforms, sentences.labels)
    inputs = np.array([waveform[:2400] for waveform in words.waveforms[:6:3]])
    for name, model in models.items():
        sk.save(model, folder / f"{name}.skdfe")
    np.savez(
        folder / "expected.npz",
        inputs=inputs,
        **{n: saved_output(m, inputs) for n, m in models.items()},
    )


if __name__ == "__main__":
    main()
