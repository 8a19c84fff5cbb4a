"""Blocks, index arithmetic, sums, compilation, threads and shards. None of it is public."""

from ._blocks import map_rows, mean_and_scale, neighbours, read_only, row_blocks, sequence_blocks
from ._indexing import interpolated, positions, ranges, spread_rows, starts_of, stretch_of
from ._jit import is_cached, kernel
from ._lanes import (
    N_LANES,
    any_above,
    filled,
    gather,
    if_above,
    length_buckets,
    load,
    prefetch,
    store,
)
from ._parallel import add_up, one_blas_thread, sharded, thread_map
from ._sums import group_sums, scatter_add

teams_of = length_buckets
