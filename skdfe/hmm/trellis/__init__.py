"""Graphs of states, and the paths through them: one sequence, a batch, or within a beam."""

from ._batches import Batch
from ._beam import BeamTrellis
from ._graph import Graph
from ._trellis import Trellis, is_compiled, trellis_of
