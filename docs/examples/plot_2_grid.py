"""
A grid over alpha, beta and eta
===============================

Minimum classification error (MCE) training has three main settings: the slope ``alpha`` of the
smoothed error count, the sharpness ``beta`` over rival classes, and the learning rate ``eta``.
The search below holds out whole speakers. See :doc:`../tuning` for what to try.
"""

import tempfile

import matplotlib.pyplot as plt
from sklearn.model_selection import GridSearchCV, GroupKFold

from skdfe import MFCC, MCEHMMClassifier
from skdfe.datasets import make_synthetic_words
from skdfe.evaluation import GridSearchDisplay, LossCurveDisplay

words = make_synthetic_words(n_classes=12, n_takes=4, noise=1.5)
X = MFCC(words.sample_rate).transform(words.waveforms)

# %%
# ``memory`` keeps the maximum-likelihood start, which is the same for every candidate.

grid = {"alpha": [0.25, 1, 4], "beta": [1, 4], "eta": [0.002, 0.01, 0.05]}
with tempfile.TemporaryDirectory() as cache:
    search = GridSearchCV(MCEHMMClassifier(memory=cache), grid, cv=GroupKFold(2))
    search.fit(X, words.labels, groups=words.speakers)
print(search.best_params_)

# %%
# Each cell shows the accuracy at the best value of the third setting.

figure, axes = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for ax, name in zip(axes, ["alpha", "beta"], strict=True):
    GridSearchDisplay.from_search(search, name, "eta", ax=ax)

# %%
# The winner's loss falls with each pass over the training data.

display = LossCurveDisplay.from_estimator(search.best_estimator_)
