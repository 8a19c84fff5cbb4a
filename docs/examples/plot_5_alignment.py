"""
Forced alignment
================

Forced alignment finds when each word and phone of a known text was spoken. The recogniser learns
from sentences and their transcripts alone, without any time marks.
"""

import matplotlib.pyplot as plt

import skdfe
from skdfe.datasets import make_synthetic_sentences
from skdfe.evaluation import AlignmentDisplay

data = make_synthetic_sentences(n_speakers=4)
lexicon = {word: " ".join(word) for text in data.labels for word in text.split()}
model = skdfe.make_sentence_recipe(lexicon, sample_rate=data.sample_rate)
model.fit(data.waveforms[1:], data.labels[1:])

recording, text = data.waveforms[:1], data.labels[0]
alignment = model.align(recording, [text])
print(alignment.to_ctm())

# %%
# The borders of the words and of the phones are drawn over the log-mel spectrogram.

spectrogram = skdfe.LogMelFilterbank(data.sample_rate).transform(recording)
figure, axes = plt.subplots(2, figsize=(10, 5), layout="constrained")
for ax, level in zip(axes, ["words", "units"], strict=True):
    AlignmentDisplay.from_alignment(alignment, spectrogram, level=level, ax=ax)

# %%
# Each word has a score, whose best value is 0. A word that was not spoken stands out.

first, second, *rest = text.split()
wrong = next(word for word in lexicon if word[0] != second[0] and word[1] != second[1])
for claimed in text, " ".join([first, wrong, *rest]):
    scores = model.align(recording, [claimed]).scores("words", exclude="<sil>")
    print(claimed, scores.round(1))
