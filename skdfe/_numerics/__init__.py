"""Blocks, index arithmetic, sums, compilation, threads and shards. None of it is public."""

from ._blocks import map_rows, mean_and_scale, neighbours, read_only, row_blocks, sequence_blocks
from ._indexing import (
    interpolated,
    positions,
    ranges,
    ranks_in_class,
    spread_rows,
    starts_of,
    stretch_of,
)
from ._jit import is_cached, kernel, lean_kernel, subroutine
from ._lane_math import exp, log
from ._lanes import (
    N_LANES,
    TILE,
    as_written,
    filled,
    filled_like,
    if_above,
    lane_array,
    lanes_above,
    larger,
    length_buckets,
    load,
    load_clipped,
    lowest_bit,
    prefetch,
    registers_for,
    store,
    transpose,
    widened,
)
from ._parallel import add_up, count_threads, one_blas_thread, sharded, thread_map
from ._resampling import resampled, resampled_chunks
from ._sums import group_sums, scatter_add
