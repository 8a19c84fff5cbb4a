"""Progress bars, on standard error."""

import sys
from collections.abc import Iterable


def progress(items: Iterable, title: str, verbose: int, total: int | None = None) -> Iterable:
    """The items, counted by a bar when ``verbose``. A log gets one plain line instead."""
    if not verbose:
        return items
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print(f"{title}...", file=sys.stderr)
        return items
    from tqdm import tqdm

    return tqdm(items, desc=title, total=total, leave=False)
