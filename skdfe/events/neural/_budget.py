"""The largest detector whose exported tables fit a budget of bytes."""

from bisect import bisect_right
from typing import Any

import numpy as np
from sklearn.base import clone

from ...features import SpeechEncoder
from ...network import dense_layers
from ...streaming import Chain, Stage, table_bytes
from ._networks import N_HIDDEN, Networks
from ._summaries import Summaries

_UNITS = range(8, 2 * N_HIDDEN + 1)
_COMPONENTS = range(4, 25)  # More would not leave a small device the memory for their summaries.
_UNITS_PER_COMPONENT = 2.5  # At the least.


def check_budget(detector: Any) -> None:
    encoded = isinstance(getattr(detector.front_end, "front_end", None), SpeechEncoder)
    if encoded and detector.max_bytes is not None:
        raise ValueError(
            "An encoder takes many megabytes, so it fits no max_bytes. Leave out the encoder for a "
            "device, or leave out max_bytes."
        )


def sizes_within(
    max_bytes: int, others: list[Stage], summaries: Summaries, shape: tuple[int, int], n_states: int
) -> tuple[int, int]:
    """The summaries' components and the network's hidden units, beside the ``others``.

    ``shape`` gives the frames in a hop, and their width.
    """
    rng = np.random.default_rng(0)
    frames = rng.normal(size=(2 * sum(shape), shape[1]))

    def cost(n_components: int, n_units: int) -> int:
        own = clone(summaries).set_params(n_components=n_components)
        stages = own.fit(frames, np.zeros(len(frames)), shape[0], True).streaming_stages()
        n_inputs = Chain(stages).advance(frames, last=True).shape[1]
        layers = dense_layers([n_inputs, n_units, n_states], rng)
        network = Networks.of(np.ones((2, n_inputs)), layers, in_8_bits=True)
        return table_bytes([*others, *stages, *network.streaming_stages()])

    ladder = [n for n in _COMPONENTS if n <= summaries.n_components] or [summaries.n_components]
    fitting = bisect_right(ladder, max_bytes, key=lambda n: cost(n, int(_UNITS_PER_COMPONENT * n)))
    n_components = ladder[max(fitting - 1, 0)]
    if not (fitting := bisect_right(_UNITS, max_bytes, key=lambda n: cost(n_components, n))):
        raise ValueError(
            f"max_bytes={max_bytes} is too small for these classes with this input. Give at least "
            f"{cost(n_components, _UNITS[0])}."
        )
    return n_components, _UNITS[fitting - 1]
