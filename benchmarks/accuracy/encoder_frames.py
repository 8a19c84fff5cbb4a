"""What encoder.py shares between its systems: each clip's frames, and the probe."""

import hashlib
import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skdfe.features import SpeechEncoder

LAYERS, OUR_LAYER = [3, 4, 5, 6], 4
PENALTIES = 0.01, 1.0  # The probe's C.
FOLDER = Path(os.environ.get("SKDFE_FRAMES") or Path(tempfile.gettempdir(), "skdfe-frames"))


def pooled(frames):
    return np.array([frames.mean(axis=0), frames.max(axis=0)])


def stored(waveforms, sample_rate, part):
    """Each clip's "frames" at our layer, or its "pooled" frames at all. It is encoded only once."""
    FOLDER.mkdir(exist_ok=True)
    encoder, found = SpeechEncoder(sample_rate, layer=LAYERS, cache_size=0), []
    for first in range(0, len(waveforms), 200):
        clips = waveforms[first : first + 200]
        paths = [FOLDER / f"{hashlib.sha1(clip.tobytes()).hexdigest()}.npz" for clip in clips]
        new = [i for i, path in enumerate(paths) if not path.exists()]
        encoded = encoder.transform([clips[i] for i in new]) if new else []
        for i, frames in zip(new, encoded, strict=True):
            layers = np.split(frames, len(LAYERS), axis=1)
            ours = layers[LAYERS.index(OUR_LAYER)]
            np.savez(paths[i], frames=ours, pooled=[pooled(x).ravel() for x in layers])
        found += [np.load(path)[part] for path in paths]
    return found


class StoredEncoder(SpeechEncoder):
    """The default encoder, with the same frames, which it keeps on disk between runs."""

    def _remembered(self, waveforms, network):
        assert network.layers == (OUR_LAYER,)
        return stored(waveforms, self.sample_rate, "frames")


def tables(waveforms, sample_rate):
    """(n_clips, n_layers, 2 * width): the mean and the maximum of each layer's frames."""
    return np.array(stored(waveforms, sample_rate, "pooled"))


def probe(table, y, penalty):
    model = make_pipeline(StandardScaler(), LogisticRegression(C=penalty, max_iter=200))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return model.fit(table, y)


def probe_answers(train, y, tests, method="predict"):
    """For each layer and penalty, the probe's answers on each of the tables ``tests``."""
    answers = {}
    for i, layer in enumerate(LAYERS):
        for penalty in PENALTIES:
            answer = getattr(probe(train[:, i], y, penalty), method)
            answers[f"probe, layer {layer}, C={penalty:g}"] = [answer(t[:, i]) for t in tests]
    return answers
