"""What every network offers, and the reading of its weights."""

import hashlib
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
import torch
from safetensors import SafetensorError, safe_open

from ._checkpoints import AudioSettings, Checkpoint


class Network:
    """Turns windows of audio into the outputs of some ``layers``, which count from 1.

    It is built only as deep as the last of them.
    """

    step: int  # Samples from one frame to the next.
    shortest: int  # The fewest samples that give a frame.
    longest = sys.maxsize  # The most samples in a window.
    time_offset: float
    width: int  # Of a frame.
    checksum: str

    def __init__(
        self,
        checkpoint: Checkpoint,
        layers: tuple,
        audio: AudioSettings,
        device: str,
        precision: str,
    ) -> None:
        self.audio, self.sample_rate = audio, audio.sample_rate
        self.checkpoint, self.layers, self.device = checkpoint, layers, _usable(device)
        self.dtype = _fastest(self.device) if precision == "auto" else getattr(torch, precision)
        self._load(checkpoint)
        self.frame_rate = self.sample_rate / self.step
        self.identity = checkpoint, self.checksum, layers, audio, str(self.device), str(self.dtype)

    def encode(self, windows: list[np.ndarray], n_threads: int | None) -> list[np.ndarray]:
        """Each window's frames. Each layer's part of a frame has mean 0 and variance 1."""
        with torch.inference_mode(), _threads(n_threads):
            states = self._states([torch.from_numpy(w).to(self.device) for w in windows])
            frames = torch.cat([torch.layer_norm(s.float(), s.shape[1:]) for s in states], dim=1)
        ends = np.cumsum([self.n_frames(len(window)) for window in windows])
        return np.split(frames.cpu().numpy(), ends[:-1])

    def n_frames(self, n_samples: int) -> int:
        raise NotImplementedError

    def _load(self, checkpoint: Checkpoint) -> None:
        raise NotImplementedError

    def _states(self, windows: list[torch.Tensor]) -> list[torch.Tensor]:
        """The output of each of ``layers``, with the windows' frames end to end as its rows."""
        raise NotImplementedError


def read_weights(
    checkpoint: Checkpoint, shapes: Mapping[str, Sequence[int]], prefixes: Sequence[str]
) -> dict[str, torch.Tensor]:
    """The named tensors, in float32. The others, such as a decoder's, stay on disk."""
    weights = {}
    for path in checkpoint.weights():
        try:
            with safe_open(path, "pt") as file:
                stored = {_current_name(name): name for name in file.keys()}  # noqa: SIM118
                for name in shapes:
                    if found := [stored[p + name] for p in prefixes if p + name in stored]:
                        weights[name] = file.get_tensor(found[0]).to(torch.float32, copy=True)
        except SafetensorError as error:
            raise ValueError(f"{path} is damaged ({error}). Copy or download it again.") from None
    for name, shape in shapes.items():
        if name not in weights or weights[name].shape != tuple(shape):
            raise ValueError(
                f"The weights of {checkpoint.name} do not match its config.json: {name} is "
                "missing or has another shape. Copy or download the model again."
            )
    return weights


def checksum(weights: dict[str, torch.Tensor]) -> str:
    """SHA-256 of the values, whatever their names, their order and the files that held them."""
    digests = sorted(hashlib.sha256(w.contiguous().numpy().data).digest() for w in weights.values())
    return hashlib.sha256(b"".join(digests)).hexdigest()


def _current_name(name: str) -> str:
    """Older files have torch's earlier names for the two parts of a normalised weight."""
    name = name.replace(".weight_g", ".parametrizations.weight.original0")
    return name.replace(".weight_v", ".parametrizations.weight.original1")


def _usable(device: str) -> torch.device:
    try:
        return torch.zeros(1, device=device).device
    except (RuntimeError, AssertionError, ImportError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"device={device!r} cannot be used ({reason}). Use 'cpu'.") from None


def _fastest(device: torch.device) -> torch.dtype:
    """bfloat16 on a processor with instructions for it. Emulated, it is slower than float32."""
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.bfloat16 if device.type == "cpu" and native else torch.float32


@contextmanager
def _threads(n_threads: int | None) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(n_threads or before)
    try:
        yield
    finally:
        torch.set_num_threads(before)
