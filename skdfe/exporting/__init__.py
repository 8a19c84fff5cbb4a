"""Writing a fitted pipeline as C, as an Arduino library or for the browser."""

from ._checking import Agreement, agreement, flash_bytes, found_by, run_export
from ._export import Exported, export

__all__ = ["Exported", "export"]
