"""Labelled sensor traces."""

from ._loading import Traces, holds_series, joined, load_series, traces_at
from ._table import Columns
