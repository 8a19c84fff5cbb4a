"""Frames of made-up words, whose phones are points on a circle around the pause."""

import numpy as np

ANGLES = dict(zip("abcdefgh", np.arange(8) * np.pi / 4, strict=True))
SOUNDS = {"SIL": (0, 0)} | {unit: (6 * np.cos(a), 6 * np.sin(a)) for unit, a in ANGLES.items()}
# No word starts with a phone that ends one, so the borders between words are never in doubt.
WORDS = ["ace", "bdg", "cah", "dbe", "agf", "bhf", "ceg", "dfh", "afe", "beh", "chg", "dgf"]


def spoken(words, rng, pause=8):
    """Frames, and the frame at which each word starts."""
    units, starts = ["SIL"] * pause, []
    for word in words:
        starts.append(len(units))
        units += [*np.repeat(list(word), rng.integers(6, 11, 3)), *["SIL"] * rng.choice([0, pause])]
    return rng.normal([SOUNDS[unit] for unit in units], 0.7), np.array(starts)
