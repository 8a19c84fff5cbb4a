"""The recipe for events in continuous streams."""

from typing import Any

from .._typing import Seed
from ..augmentation import RandomChannel, RandomNoise, RandomSpeed
from ..events import NeuralEventDetector, Summaries, check_budget, sensor_summaries
from ..features import LiveFrontEnd, LogMelFilterbank, RelativeLevels, SpeechEncoder
from ..validation import rules

_BAND = 11025  # Hertz. Higher up, microphones and codecs differ more than ordinary sounds do.
_ULTRASONIC = 48000  # A higher sample rate is chosen for what lies above that band.


def make_event_recipe(
    sample_rate: float | None = None,
    *,
    frame_rate: float | None = None,
    encoder: str | None = None,
    max_bytes: int | None = None,
    max_delay: float | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
) -> NeuralEventDetector:
    """The most accurate detector of events, for sensors and for audio.

    It sizes itself from the lengths of the events, and sets its operating point on held-out groups,
    streams or stretches. ``fit(X, y, groups=None)`` takes a list of streams. Each entry of ``y`` is
    a list of ``(start, end, label)`` in seconds, ``[]`` for background, or the label of a clip that
    holds one event. ``set_params(threshold=...)`` trades misses against false alarms, even after
    ``fit``.

    Parameters
    ----------
    sample_rate : float, default=None
        Give it, in hertz, if the streams are waveforms.
    frame_rate : float, default=None
        Give it if the streams are arrays of shape (n_frames, n_channels).
    encoder : str, default=None
        The name or folder of a pretrained network, as :class:`SpeechEncoder` takes it. It suits
        spoken words. None uses the mel spectrum, which suits any sound.
    max_bytes : int, default=None
        The most that the tables of the exported detector may take, with its front end. Its weights
        then have 8 bits. None sets no limit.
    max_delay : float, default=None
        The seconds within which a typical event is reported after its end. None takes 1.5, unless
        waiting longer is more accurate on held-out data. ``inf`` sets no limit.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.

    Examples
    --------
    >>> import numpy as np
    >>> stream = np.random.default_rng(0).normal(0, 0.1, (3000, 2))
    >>> for second in range(5, 60, 6):
    ...     stream[50 * second : 50 * second + 50] += 1
    >>> marks = [(second, second + 1, "lift") for second in range(5, 60, 6)]
    >>> model = make_event_recipe(frame_rate=50).fit([stream], [marks])
    >>> [event.label for event in model.predict([stream[:500]])[0]]
    ['lift']
    """
    if sample_rate is not None and frame_rate is not None:
        raise ValueError("Give sample_rate for waveforms or frame_rate for frames, but not both.")
    if sample_rate is not None or encoder is not None:
        rules.check_argument("sample_rate", sample_rate, rules.POSITIVE)
    if sample_rate is None:
        members: dict[str, Any] = {"summaries": sensor_summaries(), "frame_rate": frame_rate}
    else:
        members = _for_sounds(sample_rate) if encoder is None else _for_words(sample_rate, encoder)
    detector = NeuralEventDetector(
        **members,
        max_bytes=max_bytes,
        max_delay=max_delay,
        random_state=random_state,
        n_jobs=n_jobs,
    )
    check_budget(detector)
    return detector


# The sizes below were chosen on validation streams of words. A stretch counts hops, so it follows
# the length of the events.
def _for_sounds(sample_rate: float) -> dict[str, Any]:
    band = sample_rate / 2 if sample_rate > _ULTRASONIC else min(sample_rate / 2, _BAND)
    spectrum = LogMelFilterbank(sample_rate, 32, high_frequency=band, normalize_gain=False)
    summaries = Summaries(
        means=[(0, 1), (-7, -4), (-4, -2), (-2, 0), (1, 3), (3, 5), (5, 8)],
        deviations=[(-2, 3)],
        n_components=16,
    )
    front_end = {"front_end": LiveFrontEnd(spectrum), "levels": RelativeLevels()}
    return _for_audio(summaries) | front_end | {"copy_seconds": 3000}


def _for_words(sample_rate: float, encoder: str) -> dict[str, Any]:
    network = SpeechEncoder(sample_rate, encoder, cache_size=0)
    summaries = Summaries(means=[(0, 1), (-8, -3), (-3, 0), (1, 3)], n_components=128)
    return _for_audio(summaries) | {"front_end": LiveFrontEnd(network, 0.4, before=1.0, after=0.08)}


def _for_audio(summaries: Summaries) -> dict[str, Any]:
    alterations = [
        RandomSpeed(0.15),
        RandomChannel(),
        RandomNoise((5.0, 40.0), probability=0.7),
    ]
    return {
        "summaries": summaries,
        "alterations": alterations,
        "hops_per_event": 20,
        "n_states": 10,
        "realign": True,
    }
