"""From a model's name to a network in memory, which all encoders of a process share."""

from functools import lru_cache
from importlib.util import find_spec
from typing import Any

from ._checkpoints import AudioSettings, Checkpoint

_AUTO_DEPTH = 2 / 3  # Of the layers: the best for whisper-base on validation speakers.


def require_extra() -> None:
    for package in ("torch", "transformers"):
        if not find_spec(package):
            raise ImportError(
                f"A pretrained encoder needs {package}, which comes with the extra 'pretrained'. "
                "In skdfe's folder, run: pip install '.[pretrained]'"
            )


def chosen_layers(checkpoint: Checkpoint, layer: Any) -> tuple[int, ...]:
    config = checkpoint.config()
    depth = config.get("encoder_layers") or config["num_hidden_layers"]
    if isinstance(layer, str):
        return (max(1, round(_AUTO_DEPTH * depth)),)
    layers = tuple(map(int, layer if isinstance(layer, list | tuple) else [layer]))
    if max(layers) > depth:
        raise ValueError(f"layer={layer}, but {checkpoint.name} has only layers 1 to {depth}.")
    return layers


def load_network(
    checkpoint: Checkpoint,
    layers: tuple[int, ...],
    audio: AudioSettings,
    device: str,
    precision: str,
) -> Any:
    """The network, which is read again only if its files have changed."""
    files = [path.stat() for path in checkpoint.weights()]
    versions = tuple((file.st_mtime_ns, file.st_size) for file in files)
    return _network(checkpoint, layers, audio, device, precision, versions)


@lru_cache(maxsize=2)
def _network(
    checkpoint: Checkpoint, layers: tuple, audio: AudioSettings, device: str, precision: str, _: Any
) -> Any:
    if checkpoint.config()["model_type"] == "whisper":
        from ._whisper import Whisper

        return Whisper(checkpoint, layers, audio, device, precision)
    from ._wav2vec2 import Wav2Vec2

    return Wav2Vec2(checkpoint, layers, audio, device, precision)
