"""wav2vec 2.0 (Baevski et al., 2020) and the encoders of its shape, by transformers' modules."""

from typing import Any

import torch
import transformers

from ._checkpoints import Checkpoint
from ._network import Network, checksum, read_weights

# A config.json could name code to fetch and run through the settings that begin so.
_UNSAFE = "_", "auto_map", "attn_implementation", "experts_implementation", "quantization"
_UNUSED = {"mask_time_prob": 0.0, "mask_feature_prob": 0.0, "add_adapter": False}


class Wav2Vec2(Network):
    def n_frames(self, n_samples: int) -> int:
        return (n_samples - self.shortest) // self.step + 1

    def _load(self, checkpoint: Checkpoint) -> None:
        given = {k: v for k, v in checkpoint.config().items() if not k.startswith(_UNSAFE)}
        given |= _UNUSED | {"num_hidden_layers": max(self.layers)}
        config = transformers.AutoConfig.for_model(**given)
        with torch.device("meta"):  # No memory is filled with random weights.
            module = transformers.AutoModel.from_config(config, trust_remote_code=False)
        shapes = {name: value.shape for name, value in module.state_dict().items()}
        weights = read_weights(checkpoint, shapes, [f"{module.base_model_prefix}.", ""])
        self.checksum = checksum(weights)
        module.load_state_dict(weights, assign=True)
        self.module = module.to(self.device, self.dtype).eval()
        self.width = config.hidden_size * len(self.layers)
        for layer in module.encoder.layers:
            layer.register_forward_hook(self._keep)

        self.step = self.shortest = 1
        for kernel, stride in zip(config.conv_kernel, config.conv_stride, strict=True):
            self.shortest, self.step = self.shortest + (kernel - 1) * self.step, self.step * stride
        self.time_offset = (self.shortest - self.step) / self.sample_rate / 2

    def _states(self, windows: list[torch.Tensor]) -> list[torch.Tensor]:
        """A window at a time: padding would reach the first convolution's normalisation."""
        states = [self._own_states(window) for window in windows]
        return [torch.cat(layer) for layer in zip(*states, strict=True)]

    def _own_states(self, window: torch.Tensor) -> list[torch.Tensor]:
        if self.audio.standardizes:
            window = torch.layer_norm(window, window.shape, eps=1e-7)
        self._outputs: list[torch.Tensor] = []
        self.module(window[None].to(self.dtype))
        return [self._outputs[layer - 1][0] for layer in self.layers]

    def _keep(self, _layer: Any, _input: Any, output: Any) -> None:
        self._outputs.append(output[0] if isinstance(output, tuple) else output)
