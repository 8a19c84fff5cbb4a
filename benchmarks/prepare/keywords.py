"""Streams in which three wake words lie among read speech and single commands."""

from typing import NamedTuple

import numpy as np
import soundfile

from skdfe.datasets import read_audio, read_transcripts

from .speech import NOISES, WORDS, part_of, speaker_of

KEYWORDS = ["alexa", "computer", "jarvis"]
RATE = 16_000
NOISE_NAMES = ["doing_the_dishes", "exercise_bike", "running_tap"]
DECIBELS = 15  # The speech's power above that of the noise, in every other stream.


class Part(NamedTuple):
    """``clips`` is for each keyword, and the last two are for each stream."""

    n_streams: int
    clips: int
    seconds_of_reading: float
    commands: int


PARTS = {
    "train": Part(4, 20, 280, 25),
    "validation": Part(4, 50, 225, 25),
    "test": Part(10, 150, 215, 25),
}
COMMAND_PARTS = {"train": "training", "validation": "validation", "test": "testing"}


def mix(wake_words, librispeech, speech_commands, target):
    """Clips, background and marked streams. No clip, reader or command is in two parts."""
    rng = np.random.default_rng(0)
    clips = {word: shuffled((wake_words / "audio" / word).glob("*.*"), rng) for word in KEYWORDS}
    readers = sentences_by_reader(librispeech)
    spoken = [clip for word in WORDS for clip in (speech_commands / word).glob("*_nohash_*.*")]
    noises = [
        read_audio(next((speech_commands / NOISES).glob(f"{name}.*")), RATE)[0]
        for name in NOISE_NAMES
    ]
    for turn, (name, part) in enumerate(PARTS.items()):
        sentences = shuffled((path for own in readers[turn :: len(PARTS)] for path in own), rng)
        commands = shuffled(
            (c for c in spoken if part_of(speaker_of(c)) == COMMAND_PARTS[name]), rng
        )
        words = [(take(clips[word], word), word) for _ in range(part.clips) for word in KEYWORDS]
        for number in range(part.n_streams):
            pieces = [(take(commands, "commands"), "") for _ in range(part.commands)]
            while sum(len(x) for x, _ in pieces[part.commands :]) < part.seconds_of_reading * RATE:
                pieces.append((take(sentences, "sentences"), ""))
            if name == "train":
                write(target / name / f"_background_/{number}.opus", joined(pieces, rng)[0])
                continue
            stream, track = joined(pieces + words[number :: part.n_streams], rng)
            noisy = with_noise(stream, noises[number // 2 % len(noises)]) if number % 2 else stream
            write(target / name / f"{number}.opus", noisy)
            (target / name / f"{number}.txt").write_text(track)
        for number, (clip, word) in enumerate(words if name == "train" else []):
            write(target / name / word / f"{number // len(KEYWORDS)}.opus", clip)


def sentences_by_reader(librispeech):
    """The files of each reader, less those that hold a keyword."""
    found = {}
    for chapter in sorted(librispeech.rglob("*.trans.txt")):
        for name, text in read_transcripts(chapter).items():
            if not any(word in text.lower() for word in KEYWORDS):
                found.setdefault(name.split("-")[0], []).append(chapter.with_name(f"{name}.flac"))
    return list(found.values())


def shuffled(paths, rng):
    paths = sorted(paths)
    return [paths[index] for index in rng.permutation(len(paths))]


def take(paths, kind):
    """The next file that can be read. Some of the published wake words cannot."""
    while paths:
        try:
            return read_audio(paths.pop(), RATE)[0]
        except ValueError as error:
            print(f"Left out: {error}")
    raise SystemExit(f"There are too few files of {kind}. Give the whole corpus.")


def joined(pieces, rng):
    """The pieces end to end in a random order, and the label track of those that have a label."""
    pieces = [pieces[index] for index in rng.permutation(len(pieces))]
    ends = np.cumsum([len(x) for x, _ in pieces]) / RATE
    marks = (
        f"{end - len(x) / RATE:.3f}\t{end:.3f}\t{word}\n"
        for (x, word), end in zip(pieces, ends, strict=True)
        if word
    )
    return np.concatenate([x for x, _ in pieces]), "".join(marks)


def with_noise(stream, noise):
    noise = np.resize(noise, len(stream))
    return stream + noise * np.sqrt(np.mean(stream**2) / np.mean(noise**2) / 10 ** (DECIBELS / 10))


def write(path, waveform):
    path.parent.mkdir(parents=True, exist_ok=True)
    with soundfile.SoundFile(path, "w", RATE, 1, "OPUS", format="OGG") as file:
        for start in range(0, len(waveform), RATE):  # libsndfile may crash on one long write.
            file.write(waveform[start : start + RATE].clip(-1, 1))
