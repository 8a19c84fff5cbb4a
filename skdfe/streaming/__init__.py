"""The stages that a model is made of when it runs on a stream, and the listener that runs them."""

from ._audio import LevelsStage, MelStage
from ._classes import ClassDecoder, ClassScores
from ._frames import AffineStage, DeltasStage, SpliceStage
from ._input import GlitchStage, InputStage, as_rows, forward_filled
from ._listener import Event, Listener, LoopDecoder, look_ahead, timed_events
from ._loop import Found, Loop, is_search_compiled
from ._network import LayerStage, LogSoftmaxStage, rounded_layer
from ._ranges import RangesStage
from ._scores import CodebookStage, EmissionsStage
from ._stage import Chain, FunctionStage, ReceptiveField, Stage
from ._summaries import PoolStage, Stretches, SummariesStage
from ._tables import rounded, table_bytes, tables_of

__all__ = ["Chain", "ClassScores", "Listener", "ReceptiveField", "Stage"]
