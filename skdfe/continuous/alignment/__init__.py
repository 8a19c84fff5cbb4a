"""Finding when each word of a text is spoken, even where speech and text disagree."""

from ._gaps import GapAligner
from ._paths import alignment_along, report_too_short
