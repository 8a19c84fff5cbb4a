"""
Voice commands, with rejection and adaptation
=============================================

The speech recipe learns six commands from five speakers. It then meets a sixth speaker, whose
recordings have silence and noise around the word, and who also says words that are not commands.
"""

import matplotlib.pyplot as plt
import numpy as np

import skdfe
from skdfe.datasets import make_synthetic_words

words = make_synthetic_words(n_classes=8, n_speakers=6, n_takes=4)
is_command = np.isin(words.labels, np.unique(words.labels)[:6])
is_new = words.speakers == words.speakers[-1]
rng = np.random.default_rng(0)


def recordings(mask):
    return [words.waveforms[index] for index in np.flatnonzero(mask)]


def in_a_room(waveform):
    return np.pad(waveform, 4000) + rng.normal(0, 0.003, len(waveform) + 8000)


known = is_command & ~is_new
model = skdfe.make_speech_recipe(words.sample_rate)
model.fit(recordings(known), words.labels[known], groups=words.speakers[known])

heard = list(map(in_a_room, recordings(is_command & is_new)))
truth = words.labels[is_command & is_new]
print(f"Accuracy for the new speaker: {model.score(heard, truth):.0%}")

# %%
# ``predict`` always names one of the commands. ``score_samples`` tells whether a sound is like any
# of them, and the recipe has set ``threshold_`` on training speakers that it held out.

sounds = {
    "commands": heard,
    "other words": list(map(in_a_room, recordings(~is_command & is_new))),
    "bursts of noise": [in_a_room(rng.normal(0, 0.1, n)) for n in range(1000, 5000, 400)],
}
figure, ax = plt.subplots(figsize=(8, 2.8), layout="constrained")
for name, waveforms in sounds.items():
    ax.plot(model.score_samples(waveforms), [name] * len(waveforms), "o", alpha=0.6)
ax.axvline(model.threshold_, color="black", linestyle=":", label="threshold_")
ax.set(xlabel="score_samples", ylim=(2.5, -0.5))
legend = ax.legend()

# %%
# ``adapt`` makes a copy of the model for one user, from one example of each command. This user's
# voice is played 40% too fast, which is unlike any voice in training.

high = [np.interp(np.arange(0, len(x), 1.4), np.arange(len(x)), x) for x in heard]
is_example = np.arange(len(high)) % 4 == 0
theirs = skdfe.adapt(model, high[::4], truth[::4])

later = [high[index] for index in np.flatnonzero(~is_example)]
accuracies = [100 * each.score(later, truth[~is_example]) for each in (model, theirs)]
figure, ax = plt.subplots(figsize=(8, 1.8), layout="constrained")
ax.bar_label(ax.barh(["as trained", "adapted"], accuracies), fmt="%.0f%%", padding=3)
limits = ax.set(xlabel="Accuracy on the user's other takes (%)", xlim=(0, 110), ylim=(1.5, -0.5))
