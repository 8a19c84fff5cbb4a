"""
What HDA finds that LDA misses
==============================

Linear discriminant analysis (LDA) looks for directions in which the classes' means differ.
Heteroscedastic discriminant analysis (HDA) also uses differences in their spread. Here three
classes have almost the same mean in ten features, but each has its own shape in one hidden plane.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline

from skdfe import HDATransformer, HMMClassifier
from skdfe.evaluation import ProjectionDisplay

rng = np.random.default_rng(0)
classes = np.repeat([0, 1, 2], 1000)
hidden = rng.normal(size=(3000, 10))
hidden[:, :2] *= np.array([[4, 0.4], [0.4, 4], [0.4, 0.4]])[classes]
hidden[:, 2:4] += 0.3 * np.eye(3, 2)[classes]
X, y = hidden @ rng.normal(size=(10, 10)), np.array(["wide", "tall", "small"])[classes]
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)

# %%
# With ``covariance_type="tied"`` all classes share one covariance, and HDA becomes LDA. Each row of
# a table counts as a sequence of one frame.

figure, axes = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for ax, name, covariance_type in zip(axes, ["LDA", "HDA"], ["tied", "diag"], strict=True):
    model = make_pipeline(HDATransformer(2, covariance_type=covariance_type), HMMClassifier())
    accuracy = model.fit(X_train, y_train).score(X_test, y_test)
    ProjectionDisplay.from_estimator(model, X_test, y_test, ax=ax)
    ax.set_title(f"{name}: {accuracy:.0%} of new points are classified rightly")
