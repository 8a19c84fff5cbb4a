"""Model files."""

from ._archive import format_version, load, save

__all__ = ["load", "save"]
