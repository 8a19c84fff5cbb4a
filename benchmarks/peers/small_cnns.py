"""The networks that people put on microcontrollers for words, as wide as a budget allows.

They take the place of the small speech recipe's classifier, so they get its front end, its
components, its altered copies, its number of passes and its changes to the features. Each weight
counts as one byte, but is not rounded, and each window is centred on its word, which a device could
not do.
"""

from bisect import bisect_right

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from torch import nn

from benchmarks.peers.cnn import Residual
from skdfe.features import LeadingComponents
from skdfe.recipes._recordings import OTHER_VOICES
from skdfe.streaming import table_bytes

N_FEATURES, N_FRAMES, SHIFT, BATCH, PASSES = 13, 50, 5, 64, 16


def ds_cnn(width, n_classes):
    """MLPerf Tiny's keyword network (Zhang et al. 2017), whose own width is 64."""

    def unit(*arguments, **options):
        return [nn.Conv2d(*arguments, bias=False, **options), nn.BatchNorm2d(width), nn.ReLU(True)]

    layers = [nn.Unflatten(1, (1, N_FEATURES)), *unit(1, width, (4, 10), stride=2, padding=(1, 4))]
    for _ in range(4):
        layers += unit(width, width, 3, padding=1, groups=width) + unit(width, width, 1)
    head = nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(width, n_classes)
    return nn.Sequential(*layers, *head).to(memory_format=torch.channels_last)


def temporal_resnet(width, n_classes):
    """TC-ResNet8 (Choi et al. 2019), whose own width is 48."""
    widths = [max(2, round(width * share)) for share in (1 / 3, 1 / 2, 2 / 3, 1)]
    first = nn.Conv1d(N_FEATURES, widths[0], 3, padding=1)
    head = nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(width, n_classes)
    return nn.Sequential(first, *map(Residual, widths, widths[1:]), *head)


def varied(windows):
    """Each window's features shifted and dropped, as those of the recipe's network are."""
    shape = (*windows.shape[:2], 1)
    shifted = windows + OTHER_VOICES["feature_shift"] * torch.randn(shape)
    return shifted * (torch.rand(shape) >= OTHER_VOICES["feature_dropout"])


def n_weights(network):
    """A normalisation's gains would be folded into the layer before it."""
    normalizing = (m for m in network.modules() if isinstance(m, nn.BatchNorm1d | nn.BatchNorm2d))
    return sum(p.numel() for p in network.parameters()) - sum(m.num_features for m in normalizing)


class SmallCNN(ClassifierMixin, BaseEstimator):
    def __init__(self, build, max_bytes, reserved_bytes, random_state=0):
        self.build, self.random_state = build, random_state
        self.max_bytes, self.reserved_bytes = max_bytes, reserved_bytes

    def _windows(self, X, length):
        windows = []
        for levels, frames in zip(X, self.components_.transform(X), strict=True):
            loudness = np.exp(levels.mean(axis=1))
            centre = int(np.arange(len(frames)) @ loudness / loudness.sum())
            windows.append(frames.take(centre - length // 2 + np.arange(length), 0, mode="clip"))
        return torch.tensor(np.array(windows) / self.scale_, dtype=torch.float32).transpose(1, 2)

    def fit(self, X, y):
        torch.set_num_threads(1)
        torch.manual_seed(self.random_state)
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.components_ = LeadingComponents(N_FEATURES).fit(X)
        self.scale_ = self.components_.transform(X).frames.std(axis=0)
        [stage] = self.components_.streaming_stages()
        front_end = self.reserved_bytes + table_bytes([stage]) - 3 * stage.matrix.size

        def cost(width):
            return front_end + n_weights(self.build(width, len(self.classes_)))

        width = 1 + bisect_right(range(2, 200), self.max_bytes, key=cost)
        self.network_, self.n_bytes_ = self.build(width, len(self.classes_)), cost(width)
        self._train(self._windows(X, N_FRAMES + 2 * SHIFT), torch.tensor(labels))
        return self

    def _train(self, windows, labels):
        optimizer = torch.optim.AdamW(self.network_.parameters(), weight_decay=0.05, fused=True)
        n_steps = PASSES * -(-len(labels) // BATCH)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.015, total_steps=n_steps)
        for _ in range(PASSES):
            for batch in torch.randperm(len(labels)).split(BATCH):
                shift = int(torch.randint(2 * SHIFT + 1, ()))
                scores = self.network_(varied(windows[batch, :, shift : shift + N_FRAMES]))
                optimizer.zero_grad()
                nn.functional.cross_entropy(scores, labels[batch], label_smoothing=0.05).backward()
                optimizer.step()
                schedule.step()
        self.network_.eval()

    @torch.no_grad()
    def predict(self, X):
        return self.classes_[self.network_(self._windows(X, N_FRAMES)).argmax(dim=1).numpy()]
