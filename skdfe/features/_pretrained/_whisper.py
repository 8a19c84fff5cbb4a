"""Whisper's encoder (Radford et al., 2023), on windows that are not padded to 30 s.

transformers' own module insists on 30 s, so its few steps are spelled out here. The frames of all
windows are the rows of one matrix, and only the convolutions and the attention tell them apart.
"""

import torch
from torch.nn import functional
from transformers.audio_utils import mel_filter_bank

from ._checkpoints import AudioSettings, Checkpoint
from ._network import Network, checksum, read_weights

_MEL_WINDOW, _MEL_STEP = 400, 160  # In samples.
_MEL_RANGE = 8.0  # The floor, in powers of ten under the window's greatest energy.
# torch compiles and keeps a bfloat16 product for each shape that it meets, which can take over a
# gigabyte. So the number of rows is rounded up to a multiple of this.
_ROWS = 16


class Whisper(Network):
    step, shortest = 2 * _MEL_STEP, _MEL_WINDOW
    time_offset = -_MEL_STEP / AudioSettings().sample_rate  # The first frame is centred on time 0.

    def n_frames(self, n_samples: int) -> int:
        return (n_samples // _MEL_STEP + 1) // 2

    def _load(self, checkpoint: Checkpoint) -> None:
        config = checkpoint.config()
        weights = read_weights(
            checkpoint, _shapes(config, max(self.layers)), ["model.encoder.", "encoder.", ""]
        )
        self.checksum = checksum(weights)
        self.weights = {
            name: value.to(self.device, torch.float32 if "norm" in name else self.dtype)
            for name, value in weights.items()
        }
        self.positions = weights["embed_positions.weight"].to(self.device)
        self.n_heads = config["encoder_attention_heads"]
        self.width = config["d_model"] * len(self.layers)
        self.longest = len(self.positions) * self.step
        shape, band = (_MEL_WINDOW // 2 + 1, config["num_mel_bins"]), (0, self.sample_rate / 2)
        filters = mel_filter_bank(*shape, *band, self.sample_rate, "slaney", "slaney")
        self.filters = torch.tensor(filters, dtype=torch.float32, device=self.device)
        self.taper = torch.hann_window(_MEL_WINDOW, device=self.device)

    def _states(self, windows: list[torch.Tensor]) -> list[torch.Tensor]:
        parts = self._convolved([self._log_mel(window) for window in windows], "conv1", 1)
        parts = self._convolved(parts, "conv2", 2)
        parts = _filled([part + self.positions[: len(part)] for part in parts])
        x, lengths, states = torch.cat(parts), [len(part) for part in parts], {}
        for layer in range(max(self.layers)):
            x = x + self._attention(x, f"layers.{layer}.self_attn", lengths)
            x += self._feed_forward(x, f"layers.{layer}")
            states[layer + 1] = x
        return [states[layer][: -lengths[-1]] for layer in self.layers]

    def _log_mel(self, window: torch.Tensor) -> torch.Tensor:
        spectra = torch.stft(window, _MEL_WINDOW, _MEL_STEP, window=self.taper, return_complex=True)
        powers = (spectra.real**2 + spectra.imag**2).T[:-1]
        logs = (powers @ self.filters).clamp(min=1e-10).log10()
        return ((torch.maximum(logs, logs.max() - _MEL_RANGE) + 4) / 4).to(self.dtype)

    def _convolved(self, parts: list[torch.Tensor], name: str, stride: int) -> list[torch.Tensor]:
        """A convolution over three steps, as one product with each step's spliced neighbours."""
        spliced = _filled([functional.pad(p, (0, 0, 1, 1)).unfold(0, 3, stride) for p in parts])
        output = functional.gelu(self._linear(torch.cat(spliced).flatten(1), name))
        return list(output.split([len(part) for part in spliced]))[:-1]

    def _attention(self, x: torch.Tensor, name: str, lengths: list[int]) -> torch.Tensor:
        x = self._normalized(x, f"{name}_layer_norm")
        by_head = [
            self._linear(x, f"{name}.{role}_proj").view(1, len(x), self.n_heads, -1).transpose(1, 2)
            for role in "qkv"
        ]
        attended = [
            functional.scaled_dot_product_attention(*own)[0].transpose(0, 1)
            for own in zip(*(role.split(lengths, dim=2) for role in by_head), strict=True)
        ]
        return self._linear(torch.cat(attended).flatten(1), f"{name}.out_proj")

    def _feed_forward(self, x: torch.Tensor, name: str) -> torch.Tensor:
        hidden = self._linear(self._normalized(x, f"{name}.final_layer_norm"), f"{name}.fc1")
        return self._linear(functional.gelu(hidden), f"{name}.fc2")

    def _normalized(self, x: torch.Tensor, name: str) -> torch.Tensor:
        scale, shift = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        return torch.layer_norm(x, x.shape[1:], scale, shift).to(self.dtype)

    def _linear(self, x: torch.Tensor, name: str) -> torch.Tensor:
        matrix = self.weights[f"{name}.weight"].flatten(1)
        return functional.linear(x, matrix, self.weights.get(f"{name}.bias"))


def _filled(parts: list[torch.Tensor]) -> list[torch.Tensor]:
    """The parts, and one more of zeros that brings their rows to a multiple of ``_ROWS``."""
    missing = _ROWS - sum(map(len, parts)) % _ROWS
    return [*parts, parts[0].new_zeros(missing, *parts[0].shape[1:])]


def _shapes(config: dict, n_layers: int) -> dict[str, tuple[int, ...]]:
    """The tensors of the first layers, under transformers' names."""
    width, hidden = config["d_model"], config["encoder_ffn_dim"]
    block = {f"self_attn.{role}_proj": (width, width) for role in ("q", "k", "v", "out")}
    block_rest = {"fc1": (hidden, width), "fc2": (width, hidden)}
    norms = {"self_attn_layer_norm": (width,), "final_layer_norm": (width,)}
    parts = {"conv1": (width, config["num_mel_bins"], 3), "conv2": (width, width, 3)} | {
        f"layers.{layer}.{name}": shape
        for layer in range(n_layers)
        for name, shape in (block | block_rest | norms).items()
    }
    return (
        {"embed_positions.weight": (config["max_source_positions"], width)}
        | {f"{name}.weight": shape for name, shape in parts.items()}
        | {f"{name}.bias": shape[:1] for name, shape in parts.items() if "k_proj" not in name}
    )
