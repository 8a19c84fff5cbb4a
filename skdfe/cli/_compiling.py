"""The first run after installing, which compiles the kernels."""

import warnings
from argparse import Namespace

from sklearn.pipeline import make_pipeline

from ..classifiers import MCEHMMClassifier
from ..datasets import make_synthetic_words
from ..features import Deltas
from ..hmm import is_compiled
from ..recipes import speech_front_end
from ..transformers import MCELinearTransform
from ._messages import report


def compile_kernels(arguments: Namespace) -> None:
    """Fill the cache by a tiny fit, so that the workers of a comparison do not each compile."""
    if is_compiled():
        return
    report(arguments, "Compiling for this machine. That takes up to a minute, only this once...")
    words = make_synthetic_words(n_classes=2, n_speakers=2, n_takes=3)
    last = MCEHMMClassifier(n_mix=2, background=True, max_iter=1)
    steps = speech_front_end(words.sample_rate), Deltas(), MCELinearTransform(max_iter=1), last
    with warnings.catch_warnings(action="ignore"):
        make_pipeline(*steps).fit(words.waveforms, words.labels)
