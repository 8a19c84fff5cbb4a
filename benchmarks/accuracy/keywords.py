"""Three wake words in an hour of speech: the share missed and the false alarms an hour.

Arguments: {spectrum,spectrum-32k,encoder,pocketsphinx} [MODEL]. The recipes see train/ alone
and keep their own threshold. PocketSphinx gets the words as text, and its thresholds are chosen on
validation/, or in its favour on test/ itself. The first seed's model is saved to MODEL.
"""

import os
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.report import SEEDS, print_over_seeds
from skdfe.datasets import load_streams

RATE = 16000
WORDS = "alexa", "computer", "jarvis"
RECIPES = {
    "spectrum": {},
    "spectrum-32k": {"max_bytes": 32000},
    "encoder": {"encoder": "openai/whisper-base"},
}


def keyword_streams(part):
    data = load_streams(Path(os.environ["SKDFE_DATA"], "keywords", part), sample_rate=RATE)
    return list(data.streams), list(data.events)


def hours(X):
    return sum(map(len, X)) / RATE / 3600


def above(found, thresholds):
    return [[event for event in own if event[3] >= thresholds[event[2]]] for own in found]


def row(setting, X, y, found):
    hits, misses, alarms = sk.count_events(y, found, overlap="middle")
    missed = 100 * misses / (hits + misses)
    return setting, {"missed %": missed, "false alarms an hour": alarms / hours(X)}


def recipe_rows(arguments, seed, path):
    model = sk.make_event_recipe(RATE, random_state=seed, **arguments)
    model.fit(*keyword_streams("train"))
    if path and seed == 0:
        sk.save(model, path)
    X, y = keyword_streams("test")
    found = model.set_params(threshold=0).predict(X)
    for threshold in 0, 0.3, 0.4, 0.5, 0.6, 0.7:
        yield row(f"threshold {threshold}", X, y, above(found, dict.fromkeys(WORDS, threshold)))


def spotted(X):
    """Every candidate of PocketSphinx's keyword search, with the logarithm of its score."""
    from pocketsphinx import Decoder

    decoder = Decoder(lm=None, samprate=RATE, kws_threshold=1e-40, loglevel="ERROR")
    with TemporaryDirectory() as folder:
        Path(folder, "words").write_text("".join(f"{word} /1e-40/\n" for word in WORDS))
        decoder.add_kws("words", str(Path(folder, "words")))
    decoder.activate_search("words")
    for waveform in X:
        decoder.start_utt()
        for chunk in np.array_split(waveform, len(waveform) // 1600):
            decoder.process_raw((chunk.clip(-1, 1) * 32767).astype("<i2").tobytes())
        decoder.end_utt()
        yield [
            (s.start_frame / 100, (s.end_frame + 1) / 100, s.word.strip(), np.log(s.prob))
            for s in decoder.seg() or ()
        ]


def best_thresholds(X, y, found, limit):
    """The words' thresholds that miss the fewest, with at most ``limit`` false alarms an hour."""
    options, most = [], round(limit * hours(X))
    for word in WORDS:
        truth = [[mark for mark in own if mark[2] == word] for own in y]
        scores, best = {event[3] for own in found for event in own if event[2] == word}, {}
        for least in sorted({np.inf, *scores}, reverse=True):
            kept = above(found, dict.fromkeys(WORDS, np.inf) | {word: least})
            _, misses, alarms = sk.count_events(truth, kept, overlap="middle")
            if alarms > most:
                break
            best[alarms] = alarms, misses, least
        options.append(best.values())
    allowed = [choice for choice in product(*options) if sum(o[0] for o in choice) <= most]
    choice = min(allowed, key=lambda choice: sum(option[1] for option in choice))
    return {word: option[2] for word, option in zip(WORDS, choice, strict=True)}


def pocketsphinx_rows():
    """With thresholds from validation/, and with the best that it could have had for the test."""
    parts = {part: keyword_streams(part) for part in ("validation", "test")}
    parts = {part: (X, y, list(spotted(X))) for part, (X, y) in parts.items()}
    X, y, found = parts["test"]
    for part, limit in product(parts, (3, 5, 15)):
        kept = above(found, best_thresholds(*parts[part], limit))
        yield row(f"chosen for {limit} alarms an hour on {part}", X, y, kept)


def main(system, path=None):
    if system == "pocketsphinx":
        runs = [dict(pocketsphinx_rows())]
    else:
        runs = [dict(recipe_rows(RECIPES[system], seed, path)) for seed in SEEDS]
    print_over_seeds(system, runs)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
