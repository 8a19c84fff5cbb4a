"""
Gestures from CSV files
=======================

Each file holds one gesture, with a row for each moment. The files are named
``{label}_{subject}_{take}.csv``. They differ in length, and some readings are missing.
"""

import tempfile
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.pipeline import make_pipeline

import skdfe
from skdfe.datasets import load_series
from skdfe.evaluation import ComparisonDisplay

SHAPES = {
    "circle": lambda t: [np.cos(t), np.sin(t)],
    "pear": lambda t: [np.cos(t), np.sin(t) * (0.5 + 0.6 * np.cos(t))],
    "spiral": lambda t: [np.cos(t) * (1 - t / 14), np.sin(t) * (1 - t / 14)],
}
rng = np.random.default_rng(0)
with tempfile.TemporaryDirectory() as folder:
    for subject in range(6):
        size, offset = rng.uniform(0.6, 1.6), rng.normal(0, 0.4, 2)
        for (label, shape), take in product(SHAPES.items(), range(4)):
            angles = 2 * np.pi * np.linspace(0, 1, rng.integers(30, 60)) ** rng.uniform(0.7, 1.4)
            readings = size * np.transpose(shape(angles)) + rng.normal(
                offset, 0.08, (len(angles), 2)
            )
            readings[rng.random(readings.shape) < 0.02] = np.nan
            table = np.column_stack([np.arange(len(angles)) / 50, readings])
            path = Path(folder, f"{label}_s{subject}_{take}.csv")
            np.savetxt(path, table, "%.3f", ",", header="time,x,y", comments="")
    data = load_series(folder)
print(data)

# %%
# The column of times orders the rows, and does not become a channel. ``GapFiller`` interpolates the
# missing readings.

X = skdfe.GapFiller().fit_transform(data.sequences)
figure, axes = plt.subplots(1, 3, figsize=(9, 3), sharex=True, sharey=True, layout="constrained")
for ax, label in zip(axes, SHAPES, strict=True):
    for trace in X[data.labels == label][::4]:
        ax.plot(*trace.T, linewidth=1)
    ax.set(title=label, xlabel="x", ylabel="y")

# %%
# ``compare`` tests on subjects that training has not seen.

models = {
    "plain HMMs": make_pipeline(skdfe.Deltas(), skdfe.HMMClassifier()),
    "recipe": skdfe.make_recipe(),
}
comparison = skdfe.compare(models, X, data.labels, groups=data.groups, cv=2)
print(comparison)
display = ComparisonDisplay.from_comparison(comparison)
