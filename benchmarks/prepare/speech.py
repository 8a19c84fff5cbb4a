"""The part of Speech Commands that the benchmarks use, and the times of AN4's words and phones."""

import hashlib

import soundfile

from skdfe.datasets import read_transcripts

WORDS = ["down", "go", "left", "no", "right", "stop", "up", "yes"]
NOISES = "_background_noise_"


def speaker_of(clip):
    return clip.stem.partition("_nohash_")[0]


def part_of(speaker):
    """The corpus's own rule (Warden 2018): a hash puts a tenth of the speakers in each list."""
    most = 2**27 - 1
    share = int(hashlib.sha1(speaker.encode()).hexdigest(), 16) % (most + 1) / most
    return "validation" if share < 0.1 else "testing" if share < 0.2 else "training"


def commands(excerpt, speech_commands, target):
    """Every other training speaker of the 8-word excerpt, its other speakers, and the noises."""
    clips = sorted(clip for word in WORDS for clip in excerpt.glob(f"{word}/*_nohash_*.wav"))
    noises = sorted((speech_commands / NOISES).glob("*.wav"))
    if not clips or not noises:
        raise SystemExit(f"Expected {excerpt}/yes/*.wav and {speech_commands / NOISES}/*.wav.")
    parts = {speaker: part_of(speaker) for speaker in map(speaker_of, clips)}
    left_out = set(sorted(speaker for speaker, part in parts.items() if part == "training")[1::2])
    names = {path: f"{path.parent.name}/{path.stem}.flac" for path in clips + noises}
    for path, name in names.items():
        if speaker_of(path) not in left_out:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(target / name, *soundfile.read(path, dtype="int16"))
    for part in "validation", "testing":
        listed = (names[clip] + "\n" for clip in clips if parts[speaker_of(clip)] == part)
        (target / f"{part}_list.txt").write_text("".join(listed))


def an4_times(an4, target):
    """Model-labelled times: PocketSphinx's forced alignment of CMU's transcripts."""
    from pocketsphinx import Decoder

    decoder, lines = Decoder(lm=None, bestpath=False, loglevel="FATAL"), {"words": [], "phones": []}
    for part in "train", "test":
        texts = read_transcripts(an4 / f"etc/an4_{part}.transcription")
        for file in (an4 / f"etc/an4_{part}.fileids").read_text().split():
            name, samples = (
                file.rpartition("/")[2],
                soundfile.read(an4 / f"wav/{file}.wav", dtype="int16")[0],
            )
            try:
                found = aligned(decoder, samples.tobytes(), texts[name].lower())
            except RuntimeError:
                print(f"{name} did not align, and is left out.")
                continue
            for level, segments in found.items():
                lines[level] += [
                    f"{name} 1 {t / 100:.2f} {n / 100:.2f} {label}\n" for t, n, label in segments
                ]
    target.mkdir()
    for level, found in lines.items():
        (target / f"{level}.ctm").write_text("".join(found))


def aligned(decoder, samples, text):
    """The first frame, length and label of each word and phone. Phones need a second pass."""
    for set_up in (lambda: decoder.set_align_text(text)), decoder.set_alignment:
        set_up()
        decoder.start_utt()
        decoder.process_raw(samples, full_utt=True)
        decoder.end_utt()
    alignment = decoder.get_alignment()
    words = [(word.start, word.duration, word.name.partition("(")[0]) for word in alignment.words()]
    return {
        "words": [(*times, word if word[0] == "<" else word.upper()) for *times, word in words],
        "phones": [(phone.start, phone.duration, phone.name) for phone in alignment.phones()],
    }
