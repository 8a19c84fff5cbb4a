import os

import pytest
import soundfile
from helpers import make_sequences

from skdfe import MFCC, Deltas
from skdfe.datasets import make_synthetic_sentences, make_synthetic_words


@pytest.fixture
def data():
    return make_sequences()


@pytest.fixture(scope="session")
def words():
    return make_synthetic_words(n_classes=3, n_speakers=3, n_takes=4)


@pytest.fixture(scope="session")
def sentences():
    """Frames, transcripts, speakers and a lexicon."""
    spoken = make_synthetic_sentences(n_words=6, n_speakers=4, n_sentences=10)
    X = Deltas(order=1).fit_transform(MFCC(8000, n_cepstra=8).transform(spoken.waveforms))
    lexicon = {word: " ".join(word) for text in spoken.labels for word in text.split()}
    return X, spoken.labels, spoken.speakers, lexicon


@pytest.fixture
def word_folder(tmp_path, words):
    folder = tmp_path / "words"
    folder.mkdir()
    for take, (waveform, label, speaker) in enumerate(
        zip(words.waveforms, words.labels, words.speakers, strict=True)
    ):
        soundfile.write(folder / f"{label}_{speaker}_{take}.wav", waveform, 8000)
    return folder


def pytest_configure(config):
    """Test processes that run side by side should not each start a thread for every core."""
    if getattr(config.option, "numprocesses", None):
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
