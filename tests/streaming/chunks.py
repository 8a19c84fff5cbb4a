"""Running stages on a stream that is cut into chunks."""

import pickle
from itertools import cycle

import numpy as np

from skdfe.streaming import Chain


def through(stages, stream, sizes):
    """The whole output, from chunks of these sizes in turn. The chain is pickled on the way."""
    chain, outputs, done = Chain(stages), [], 0
    for size in cycle(sizes):
        if done >= len(stream):
            break
        if done <= len(stream) // 2 < done + size:
            chain = pickle.loads(pickle.dumps(chain))

        outputs.append(chain.advance(stream[done : done + size]))
        done += size
    outputs = [
        output for output in [*outputs, chain.advance(None, last=True)] if output is not None
    ]
    return np.concatenate(outputs) if isinstance(outputs[0], np.ndarray) else outputs[-1]
