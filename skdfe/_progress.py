"""Progress bars, on standard error."""

from collections.abc import Iterable


def progress(items: Iterable, title: str, verbose: int, total: int | None = None) -> Iterable:
    """The items, counted by a bar when ``verbose``."""
    if not verbose:
        return items
    from tqdm import tqdm

    return tqdm(items, desc=title, total=total, leave=False)
