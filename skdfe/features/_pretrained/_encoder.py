"""The frames of a pretrained speech encoder."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from threading import RLock
from typing import Any, ClassVar, Self

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from ..._numerics import resampled
from ..._progress import progress
from ..._typing import Waveforms
from ...sequences import Sequences
from ...validation import rules
from .._waveforms import as_waveform, waveform_list
from ._cache import FrameCache
from ._checkpoints import AudioSettings, Checkpoint, find_checkpoint
from ._loading import chosen_layers, load_network, require_extra
from ._windows import at_speech_level, encode_in_windows, in_groups

_CACHE = FrameCache()
_ONE_AT_A_TIME = RLock()  # Threads share the cache and the networks, and torch has its own threads.
_GROUP_SECONDS = 400  # Of audio that is held at once, besides the frames.
_LAYER = rules.integer(1)
_LAYERS = rules.Rule(
    "a list of them",
    lambda value: (
        isinstance(value, list | tuple) and bool(value) and all(map(_LAYER.allows, value))
    ),
)


class SpeechEncoder(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Waveforms to the frames of a pretrained speech network, in place of :class:`MFCC`.

    It needs the extra ``pretrained``, and downloads the model on first use. There are 50 frames
    a second, of 384 or more float32 features. Each frame is scaled to mean 0 and variance 1, and
    does not depend on the other waveforms in ``X``. Nothing is learned: ``fit`` only records
    which weights were used, and a saved or pickled encoder holds that record, not the weights.

    Parameters
    ----------
    sample_rate : float
        The rate of every waveform, in hertz. They are resampled to the model's own rate.
    model : str or path, default="openai/whisper-base"
        A name on the Hugging Face hub, or a folder with ``config.json`` and
        ``model.safetensors``. It may be a Whisper model, or one of the wav2vec2 family, which
        includes HuBERT and WavLM.
    layer : int, list of int or "auto", default="auto"
        The layer whose output is taken, counting from 1. Later ones are not run. ``"auto"`` is
        two thirds of the way up. The outputs of several layers are put side by side.
    device : str, default=None
        A torch device, such as ``"cuda"``. None is the CPU.
    precision : {"auto", "float32", "bfloat16"}, default="auto"
        The arithmetic. ``"auto"`` is bfloat16 on a CPU with instructions for it, where it is
        twice as fast and changes the frames by about 1%, and float32 elsewhere.
    normalize_gain : bool, default=True
        Whether to take out any constant offset, and bring each window to a standard volume.
        Otherwise full scale must be 1, or the range of the type for integers.
    window_length : float, default=30.0
        The most seconds that the network hears at once. A longer waveform is encoded in
        overlapping windows. Whisper allows 30 at most.
    cache_size : float, default=500
        The megabytes of recent frames that the process keeps, so that a search encodes each
        waveform once. An hour of whisper-base's frames takes 370. 0 turns the cache off.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core. None leaves the choice to torch.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    source_ : str
        The model's name on the hub, or its folder's absolute path.
    revision_ : str or None
        The hub's commit, which a fitted encoder keeps to. It is None for a folder.
    layers_ : tuple of int
        The layers whose outputs are taken.
    checksum_ : str
        A SHA-256 of the weights and input settings that were used. A fitted encoder refuses others.

    See Also
    --------
    MFCC : A front end that needs no download.
    make_speech_recipe : With ``encoder``, our best pipeline on these frames.

    Examples
    --------
    >>> tone = np.sin(np.arange(8000))
    >>> SpeechEncoder(8000, "openai/whisper-tiny").transform([tone])  # doctest: +SKIP
    Sequences(1 sequences, 50 frames x 384, kind='features')
    """

    argument_rules: ClassVar = {
        "sample_rate": rules.number(100, 1e7),
        "model": rules.Rule(
            "a name on the Hugging Face hub or a folder", lambda v: rules.PATH.allows(v) and v != ""
        ),
        "layer": rules.one_of("auto") | _LAYER | _LAYERS,
        "device": rules.instance("a name such as 'cuda'", str) | rules.NONE,
        "precision": rules.one_of("auto", "float32", "bfloat16"),
        "normalize_gain": rules.FLAG,
        "window_length": rules.number(0.1, np.inf, "[)"),
        "cache_size": rules.NON_NEGATIVE,
    }

    def __init__(
        self,
        sample_rate: float,
        model: str | os.PathLike = "openai/whisper-base",
        *,
        layer: int | Sequence[int] | str = "auto",
        device: str | None = None,
        precision: str = "auto",
        normalize_gain: bool = True,
        window_length: float = 30.0,
        cache_size: float = 500,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.sample_rate = sample_rate
        self.model = model
        self.layer = layer
        self.device = device
        self.precision = precision
        self.normalize_gain = normalize_gain
        self.window_length = window_length
        self.cache_size = cache_size
        self.n_jobs = n_jobs
        self.verbose = verbose

    @property
    def frame_rate(self) -> float:
        """Frames in a second. Asking for it loads the model."""
        return self._network().frame_rate

    def fit(self, X: Waveforms, y: ArrayLike | None = None) -> Self:
        """Load the model, and record its revision and checksum. X is not read."""
        self.__dict__.pop("checksum_", None)
        network = self._network()
        self.source_, self.revision_ = network.checkpoint
        self._fitted_model, self.layers_ = os.fspath(self.model), network.layers
        self._version = 2
        self.checksum_: str = self._checksum(network)
        return self

    def transform(self, X: Waveforms) -> Sequences:
        """The frames of each waveform."""
        network = self._network()
        shortest = round(network.shortest * self.sample_rate / network.sample_rate)
        items = waveform_list(X, type(self).__name__, shortest)
        indices = progress(range(len(items)), "Encoding", self.verbose)
        waveforms = (as_waveform(index, items[index]) for index in indices)
        blocks: list[np.ndarray] = []
        lengths: list[int] = []
        for group in in_groups(waveforms, _GROUP_SECONDS * self.sample_rate):
            with _ONE_AT_A_TIME:
                frames = self._remembered(group, network)
            blocks.append(np.concatenate(frames))
            lengths += map(len, frames)
        timing = {"frame_rate": network.frame_rate, "time_offset": network.time_offset}
        output = Sequences(_joined(blocks), lengths, **timing)
        output.inspected = True
        return output

    def _remembered(self, waveforms: list[np.ndarray], network: Any) -> list[np.ndarray]:
        """Each waveform's frames, from the cache if they are there."""
        if not self.cache_size:
            return self._encoded(waveforms, network)
        settings = network.identity, self.sample_rate, self.normalize_gain, self.window_length
        keys = [_CACHE.key(w, (*settings, self._is_first_version())) for w in waveforms]
        found = {key: frames for key in keys if (frames := _CACHE.get(key)) is not None}
        new = {key: w for key, w in zip(keys, waveforms, strict=True) if key not in found}
        for key, frames in zip(new, self._encoded(list(new.values()), network), strict=True):
            found[key] = frames
            _CACHE.put(key, frames, 1e6 * self.cache_size)
        return [found[key] for key in keys]

    def _encoded(self, waveforms: list[np.ndarray], network: Any) -> list[np.ndarray]:
        samples = [self._samples(waveform, network) for waveform in waveforms]
        n_threads = None if self.n_jobs is None else effective_n_jobs(self.n_jobs)

        def encode(windows: list[np.ndarray]) -> list[np.ndarray]:
            windows = [at_speech_level(w) if self.normalize_gain else w for w in windows]
            return network.encode([w.astype(np.float32) for w in windows], n_threads)

        outputs = encode_in_windows(samples, encode, network, self.window_length)
        if not all(np.isfinite(frames.sum()) for frames in outputs):
            raise ValueError(
                "The encoder's frames are not finite: a waveform is too loud, or the weights are "
                "damaged. Set normalize_gain=True, or download the model again."
            )
        return outputs

    def _samples(self, waveform: np.ndarray, network: Any) -> np.ndarray:
        """The waveform in floating point, at the network's rate, and long enough for a frame."""
        if waveform.dtype.kind != "f":
            limits = np.iinfo(waveform.dtype)
            half = (limits.max - limits.min + 1) / 2
            waveform = ((waveform - (limits.min + half)) / half).astype(np.float32)
        waveform = waveform.astype(np.promote_types(waveform.dtype, np.float32), copy=False)
        if self.normalize_gain and not self._is_first_version():
            waveform = waveform - waveform.mean(dtype=np.float64).astype(waveform.dtype)
        waveform = resampled(waveform, self.sample_rate, network.sample_rate)
        missing = network.shortest - len(waveform)
        return np.pad(waveform, (0, missing)) if missing > 0 else waveform

    def _is_first_version(self) -> bool:
        """An encoder from an older model file keeps the frames that its model was trained on.

        It leaves an offset in, does not read ``processor_config.json``, and checks only weights.
        """
        return hasattr(self, "checksum_") and not hasattr(self, "_version")

    def _checksum(self, network: Any) -> str:
        if self._is_first_version() or network.audio == AudioSettings():
            return network.checksum
        return hashlib.sha256(f"{network.checksum}{tuple(network.audio)}".encode()).hexdigest()

    def _checkpoint(self) -> Checkpoint:
        """The files that ``fit`` used, unless ``model`` has been pointed elsewhere since."""
        model = os.fspath(self.model)
        if not hasattr(self, "checksum_") or model != self._fitted_model:
            return find_checkpoint(model, None)
        if self.revision_ is not None:
            return find_checkpoint(model, self.revision_)
        for folder in (self.source_, model):
            if Path(folder).expanduser().is_dir():
                return find_checkpoint(folder, None)
        raise FileNotFoundError(
            f"This model was trained on the encoder in {self.source_}, which is not there. Put "
            "the folder back, or give its new place as the SpeechEncoder's model, or as --encoder."
        )

    def _network(self) -> Any:
        rules.check_arguments(self)
        require_extra()
        checkpoint, fitted = self._checkpoint(), hasattr(self, "checksum_")
        layers = chosen_layers(checkpoint, self.layers_ if fitted else self.layer)
        audio = checkpoint.audio_settings(nested=not self._is_first_version())
        network = load_network(checkpoint, layers, audio, self.device or "cpu", self.precision)
        if fitted and self._checksum(network) != self.checksum_:
            raise ValueError(
                f"{checkpoint.name} holds other weights than this model was trained on, or other "
                f"settings. Those came from {self.source_}, with the checksum "
                f"{self.checksum_[:12]}. Set the SpeechEncoder's model to them, or fit again."
            )
        return network

    def __dir__(self) -> list[str]:
        """Without ``frame_rate``, since whatever lists or displays it would download the model."""
        return [
            name for name in object.__dir__(self) if name != "frame_rate" and hasattr(self, name)
        ]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.two_d_array = False  # Its rows would be waveforms, not a table's.
        return tags


def _joined(blocks: list[np.ndarray]) -> np.ndarray:
    """The blocks end to end. Each is freed once it is copied, so the frames are held only once."""
    if len(blocks) == 1:
        return blocks[0]
    end = sum(map(len, blocks))
    frames = np.empty((end, blocks[0].shape[1]), np.float32)
    while blocks:
        start = end - len(blocks[-1])
        frames[start:end], end = blocks.pop(), start
    return frames
