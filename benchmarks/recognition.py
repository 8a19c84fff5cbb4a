"""What the continuous-speech benchmarks share.

If ``SKDFE_MODELS`` names a folder, models of waveforms are kept there and trained only once.
"""

import os
import time
import warnings
from pathlib import Path

import numpy as np

import skdfe as sk
from benchmarks.tasks import an4, an4_sentences, marks

ENCODER = "openai/whisper-base"
WEIGHTS = [4, 6, 8, 10, 12, 15]

# Such warnings are routine here: an4.dic has words that some training folds never use.
IGNORED = "(No path reached|.*cannot be recognised)"


def recognizer(**arguments):
    return sk.ContinuousRecognizer(an4().lexicon, an4().language_model, **arguments)


def recipe(**arguments):
    return sk.make_sentence_recipe(an4().lexicon, an4().language_model, **arguments)


def trained(name, model):
    """The model after training on AN4's waveforms."""
    folder = os.environ.get("SKDFE_MODELS")
    if folder and Path(folder, name).exists():
        return sk.load(Path(folder, name))
    model.fit(an4().train.waveforms, an4().train.labels)
    if folder:
        sk.save(model, Path(folder, name))
    return model


def waveform_recipe(encoder=None):
    return trained("encoder" if encoder else "recipe", recipe(sample_rate=16000, encoder=encoder))


def phone_transcripts(part):
    """The model-labelled phones of each sentence, without silence; "" if it did not align."""
    found = (marks("phones").get(name, []) for name in getattr(an4(), part).names)
    return np.array([" ".join(p for *_, p in phones if p != "SIL") for phones in found])


def development_split():
    """Training speakers to train on, and a third of them held out."""
    return next(an4_sentences().cv.split())


def best_weight(model, X, y):
    """The language weight with the fewest errors on held-out sentences."""
    return max(WEIGHTS, key=lambda weight: model.set_params(language_weight=weight).score(X, y))


def timed_fit(model, X, y):
    warnings.filterwarnings("ignore", IGNORED)
    began = time.perf_counter()
    model.fit(X, y)
    return time.perf_counter() - began
