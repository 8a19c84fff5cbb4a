"""Input forms, packing, labels and the rules for arguments. None of it is public."""

from . import _arguments as rules
from ._arguments import (
    NON_NEGATIVE,
    NONE,
    check_argument,
    check_arguments,
    integer,
    number,
    one_of,
    reduce_to,
    supported_outputs,
    warn_unused,
)
from ._code_table import CodeTable
from ._glitches import usual_bounds, wild_readings
from ._input import check_column_order, check_finite, check_sequences
from ._inspection import check_values, inspect_timing, inspect_training
from ._labels import (
    as_objects,
    check_labels,
    check_targets,
    encode_labels,
    holds_marks,
    plain_labels,
)
from ._packing import is_table, item_list, pack
from ._ranges import ANY_SOUND, RangeWatch, UsualRanges, usual_readings, widened_readings
from ._warnings import each_warning_once, held_warnings, ignoring_warning, warn
