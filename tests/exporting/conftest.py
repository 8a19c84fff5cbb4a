from pathlib import Path

import pytest
from events.planted import RATE, streams

import skdfe as sk

MODELS = Path(__file__).parents[1] / "models"


@pytest.fixture(scope="package")
def detector():
    return sk.EventDetector(frame_rate=RATE, max_iter=0).fit(*streams(range(2)))


@pytest.fixture(scope="package")
def small_speech():
    """The speech recipe with max_bytes, at 8,000 Hz."""
    return sk.load(MODELS / "v4" / "speech-small.skdfe")
