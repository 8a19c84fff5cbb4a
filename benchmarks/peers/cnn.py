"""A peer for the speech recipe: a small temporal residual network, trained from scratch."""

import numpy as np
import torch
from torch import nn

import skdfe as sk
from skdfe.augmentation._augmented import with_copies
from skdfe.recipes._recordings import speech_alterations, speech_front_end


class Residual(nn.Module):
    def __init__(self, inputs, outputs):
        super().__init__()
        self.main = nn.Sequential(
            nn.Conv1d(inputs, outputs, 9, stride=2, padding=4, bias=False),
            nn.BatchNorm1d(outputs),
            nn.ReLU(),
            nn.Conv1d(outputs, outputs, 9, padding=4, bias=False),
            nn.BatchNorm1d(outputs),
        )
        self.shortcut = nn.Conv1d(inputs, outputs, 1, stride=2)

    def forward(self, x):
        return torch.relu(self.main(x) + self.shortcut(x))


class TemporalResNet:
    """It gets the recipe's noise removal, altered copies and threads, and shifts and masks too."""

    def __init__(self, sample_rate, seed, passes=20):
        self.sample_rate, self.seed, self.passes = sample_rate, seed, passes
        self.front_end = speech_front_end(sample_rate, sk.LogMelFilterbank, n_filters=40)
        torch.set_num_threads(1)

    def _inputs(self, waveforms, length):
        """(n, 40, length): the stretch of each recording about its centre of loudness."""
        inputs = []
        for frames in self.front_end.transform(waveforms):
            loudness = np.exp(frames.mean(axis=1))
            centre = int(np.arange(len(frames)) @ loudness / loudness.sum())
            padded = np.pad(frames, ((length, length), (0, 0)), constant_values=-4.5 * np.log(10))
            inputs.append(padded[centre + length // 2 :][:length].T / 4 + 1.5)
        return torch.tensor(np.array(inputs), dtype=torch.float32)

    def fit(self, waveforms, y, groups=None):
        torch.manual_seed(self.seed)
        X = self._inputs(
            with_copies(waveforms, speech_alterations(self.sample_rate), "auto", self.seed), 120
        )
        self.classes_, labels = np.unique(y, return_inverse=True)
        labels = torch.tensor(np.resize(labels, len(X)))
        widths = [24, 36, 48, 72]
        self.network = nn.Sequential(
            nn.Conv1d(40, widths[0], 3, padding=1),
            *map(Residual, widths, widths[1:]),
            nn.AdaptiveAvgPool1d(1),
            nn.Flatten(),
            nn.Dropout(0.2),
            nn.Linear(widths[-1], len(self.classes_)),
        )
        optimizer = torch.optim.AdamW(self.network.parameters(), weight_decay=0.05)
        n_steps = self.passes * -(-len(X) // 64)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 5e-3, total_steps=n_steps)
        for _ in range(self.passes):
            for batch in torch.randperm(len(X)).split(64):
                shift, band, moment = (int(torch.randint(n, ())) for n in (21, 36, 90))
                x = X[batch, :, shift : shift + 100].clone()
                x[:, band : band + 4] = x[:, :, moment : moment + 8] = 0
                optimizer.zero_grad()
                nn.functional.cross_entropy(self.network(x), labels[batch]).backward()
                optimizer.step()
                schedule.step()
        self.network.eval()
        return self

    @torch.no_grad()
    def predict_proba(self, waveforms):
        return self.network(self._inputs(waveforms, 100)).double().softmax(dim=1).numpy()

    def predict(self, waveforms):
        return self.classes_[self.predict_proba(waveforms).argmax(axis=1)]

    def score_samples(self, waveforms):
        return self.predict_proba(waveforms).max(axis=1)
