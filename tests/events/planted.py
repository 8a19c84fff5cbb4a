"""Streams with planted events."""

import numpy as np

RATE = 50
SHAPES = {
    "arc": lambda t: np.column_stack([np.sin(np.pi * t), np.cos(np.pi * t), 0 * t]),
    "dip": lambda t: np.column_stack([0 * t, 2 * t - 1, -np.sin(np.pi * t)]),
}
SOUNDS = {
    "beep": lambda t, rng: np.sin(2 * np.pi * 1500 * t),
    "chirp": lambda t, rng: np.sin(2 * np.pi * (400 + 3000 * t) * t),
}


def gestures(seed, n_events=10, labels=("arc", "dip"), gap=(40, 90), length=(24, 36), noise=0.15):
    """One stream of three channels, and its marks."""
    rng, parts, marks, now = np.random.default_rng(seed), [], [], 0
    for label in rng.permutation(np.resize(labels, n_events)).tolist():
        pause, size = rng.integers(*gap), rng.integers(*length)
        parts += [np.zeros((pause, 3)), SHAPES[label](np.linspace(0, 1, size))]
        marks.append(((now + pause) / RATE, (now + pause + size) / RATE, label))
        now += pause + size
    stream = np.vstack([*parts, np.zeros((gap[1] - 1, 3))])
    return stream + rng.normal(0, noise, stream.shape), marks


def streams(seeds, **arguments):
    X, y = zip(*(gestures(seed, **arguments) for seed in seeds), strict=True)
    return list(X), list(y)


def rest(seed, length=600):
    return np.random.default_rng(seed).normal(0, 0.15, (length, 3))


def clips_of(stream, marks, rate=RATE, margin=0.6):
    bounds = [(round((a - margin) * rate), round((b + margin / 2) * rate)) for a, b, _ in marks]
    return [stream[a:b] for a, b in bounds], [label for *_, label in marks]


def sounds(seed, n_events=8, rate=8000):
    """One waveform of beeps and chirps in noise, and its marks."""
    rng = np.random.default_rng(seed)
    waveform, marks = rng.normal(0, 0.01, round(rate * (1.5 * n_events + 1))), []
    for place, label in enumerate(np.resize(list(SOUNDS), n_events).tolist()):
        start, times = (
            1.5 * place + rng.uniform(0.7, 1),
            np.arange(0, rng.uniform(0.3, 0.4), 1 / rate),
        )
        waveform[round(start * rate) :][: len(times)] += 0.2 * SOUNDS[label](times, rng)
        marks.append((start, start + times[-1], label))
    return waveform, marks


def in_chunks(listener, stream, sizes):
    """The events, when the stream arrives in chunks of the given sizes, over and over."""
    events, done, sizes = [], 0, list(sizes)
    while done < len(stream):
        events += listener.push(stream[done : done + sizes[0]])
        done, sizes = done + sizes[0], [*sizes[1:], sizes[0]]
    return events + listener.finish()
