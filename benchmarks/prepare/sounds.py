"""Everyday sounds, from ESC-50."""

import csv

import soundfile

from skdfe.datasets import read_audio

RATE = 16000
CLASSES = {
    "chainsaw": "chainsaw",
    "clock_tick": "clock",
    "crackling_fire": "fire",
    "sneezing": "sneeze",
}


def esc(corpus, target):
    """Four classes of ESC-10, from the repository of ESC-50."""
    for row in csv.DictReader((corpus / "meta" / "esc50.csv").read_text().splitlines()):
        if name := CLASSES.get(row["category"]):
            (target / name).mkdir(parents=True, exist_ok=True)
            path = target / name / "{fold}-{src_file}-{take}.opus".format(**row)
            waveform = read_audio(corpus / "audio" / row["filename"], RATE)[0]
            soundfile.write(path, waveform, RATE, "OPUS", format="OGG")
