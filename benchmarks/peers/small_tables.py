"""What people export with emlearn for sensors: a forest or a perceptron, on a table of summaries.

Both get the small recipe's altered copies, and choose their summaries on a held-out third. The size
is that of emlearn's C, compiled for a Cortex-M4F, without any code for the summaries. The answers
are scikit-learn's, so the forest loses nothing to integer features or to a hard vote.
"""

import subprocess
import tempfile
from pathlib import Path

import emlearn
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler

from skdfe.augmentation._augmented import with_copies
from skdfe.recipes._small import frame_alterations

np.seterr(all="warn", under="ignore")  # Importing emlearn makes every underflow an error.

N_ITEMS, N_POINTS = 1500, (2, 8, 20)
COMPILER = "arm-none-eabi-gcc -Os -mthumb -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 -c"


def summaries(X, n_points):
    """Each channel's statistics, and its mean in each of ``n_points`` equal stretches."""
    rows = []
    for x in X:
        stretches = x.repeat(n_points, axis=0).reshape(n_points, len(x), -1).mean(axis=1)
        changes = np.abs(np.diff(x, axis=0, prepend=x[:1])).mean(axis=0)
        rows.append(np.vstack([x.std(axis=0), x.min(axis=0), x.max(axis=0), changes, stretches]))
    return np.reshape(rows, (len(rows), -1))


def compiled_bytes(model):
    """The tables of a perceptron, or the inline code that holds a forest's thresholds."""
    if isinstance(model, MLPClassifier):
        code = emlearn.net.c_generate_net_loadable(
            ["relu", "softmax"], model.coefs_, model.intercepts_, prefix="model"
        )
        code, section = f"{code}\nconst void *kept = &model;", ".rodata"
    else:
        code = emlearn.convert(model, method="inline").save("model", include_proba=False)
        section = ".text"
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "model.c").write_text(f"#include <stdint.h>\n{code}")
        command = [*COMPILER.split(), f"-I{emlearn.includedir}", "model.c"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        listing = subprocess.check_output(["arm-none-eabi-size", "-A", "model.o"], cwd=folder)
    words = listing.decode().split()
    return int(words[words.index(section) + 1])


class SmallTableModel(ClassifierMixin, BaseEstimator):
    def __init__(self, kind, max_bytes):
        self.kind, self.max_bytes = kind, max_bytes

    def _table(self, X):
        """In thousandths of a deviation for the forest, whose thresholds are whole numbers."""
        table = self.scaler_.transform(summaries(self._scaled(X), self.n_points_))
        return table if self.kind == "mlp" else np.round(1000 * table.clip(-30, 30))

    def _scaled(self, X):
        return [(x - self.mean_) / self.scale_ for x in X]

    def _training_table(self, X, y, n_points):
        copies = with_copies(self._scaled(X), frame_alterations(), N_ITEMS // len(X), 0)
        self.n_points_, self.scaler_ = n_points, StandardScaler().fit(summaries(copies, n_points))
        return self._table([x * self.scale_ + self.mean_ for x in copies]), np.resize(
            y, len(copies)
        )

    def _fitted(self, table, y, budget):
        n_classes = len(set(y))
        if self.kind == "mlp":
            n_units = max(1, (int(budget) // 4 - n_classes) // (table.shape[1] + 1 + n_classes))
            return MLPClassifier(
                n_units, learning_rate_init=0.01, alpha=0.01, max_iter=60, random_state=0
            ).fit(table, y)
        n_leaves = int(budget) // 12
        n_trees = max(1, round(np.sqrt(n_leaves / n_classes / 1.5)))
        forest = RandomForestClassifier(n_trees, max_leaf_nodes=n_leaves // n_trees, random_state=0)
        return forest.fit(table, y)

    def fit(self, X, y):
        self.mean_, self.scale_ = X.frames.mean(axis=0), X.frames.std(axis=0)
        known, held_out, y_known, y_held_out = train_test_split(
            list(X), y, test_size=1 / 3, stratify=y, random_state=0
        )

        def accuracy(n_points):
            model = self._fitted(*self._training_table(known, y_known, n_points), self.max_bytes)
            return model.score(self._table(held_out), y_held_out)

        table, y = self._training_table(X, y, max(N_POINTS, key=accuracy))
        budget, self.n_bytes_ = self.max_bytes, np.inf
        while self.n_bytes_ > self.max_bytes:
            self.model_ = self._fitted(table, y, budget)
            self.n_bytes_ = compiled_bytes(self.model_)
            budget *= 0.98 * self.max_bytes / self.n_bytes_
        return self

    def predict(self, X):
        return self.model_.predict(self._table(X))
