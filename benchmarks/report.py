"""Running comparisons and printing them as Markdown tables."""

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from tabulate import tabulate

import skdfe as sk
from skdfe.evaluation._compare import compare_each_on, item_errors
from skdfe.evaluation._comparison import summarize

pipe = make_pipeline
SEEDS = range(3)


def standardized():
    return sk.FrameWise(StandardScaler())


def print_table(title, headers, rows):
    print(f"\n{title}\n\n{tabulate(rows, headers, 'github', disable_numparse=True)}", flush=True)


def over_seeds(values, digits=1):
    """The mean of a figure, with its range."""
    mean, low, high = (f"{f(values):.{digits}f}" for f in (np.mean, np.min, np.max))
    return mean if low == high else f"{mean} ({low}-{high})"


def print_over_seeds(title, runs, digits=1):
    """Each run is one seed's ``{row: {column: figure}}``. A seed may lack a row."""
    names = dict.fromkeys(name for run in runs for name in run)
    columns = list(next(iter(runs[0].values())))
    rows = [
        [name, *(over_seeds([r[name][c] for r in runs if name in r], digits) for c in columns)]
        for name in names
    ]
    print_table(f"{title}, over {len(runs)} seed(s)", ["", *columns], rows)


class Outcomes:
    """Each system's errors on the same test items, from which any pair can be compared."""

    def __init__(self, truth, groups, by_word=False):
        self.truth, self.groups, self.by_word = truth, groups, by_word
        self.errors, self.seconds = {}, {}

    @classmethod
    def cross_validate(cls, task, systems, params=None, by_word=False, n_jobs=-1):
        """A system is an estimator, or an estimator and its own view of the task's items."""
        systems = {n: s if isinstance(s, tuple) else (s, task.X) for n, s in systems.items()}
        table = compare_each_on(systems, task.y, task.groups, task.cv, n_jobs, params=params or {})
        outcomes = cls(task.y[table.test_indices], task.groups[table.test_indices], by_word)
        for name, result in table.items():
            outcomes.add(name, table.predictions[name])
            outcomes.seconds[name] = result.fit_time, result.predict_time
        return outcomes

    def add(self, name, predictions):
        self.errors[name], self.sizes = item_errors(
            self.truth, np.asarray(predictions), self.by_word
        )

    def result(self, name, against=None):
        errors = {n: self.errors[n] for n in (against, name) if n is not None}
        return summarize(errors, self.sizes, self.groups, dict.fromkeys(errors, (0, 0)))[-1]

    def error(self, name):
        return f"{100 * self.result(name).error:.2f}"

    def cells(self, name, against=None):
        """The error with its interval; its ratio to another system's, with the paired test."""
        result = self.result(name, against)
        error = (
            f"{100 * result.error:.2f} ({100 * result.error_low:.1f}-{100 * result.error_high:.1f})"
        )
        if result.relative_change is None:
            return [error, ""]
        p_value = "<0.001" if result.p_value < 0.001 else f"={result.p_value:.3f}"
        return [error, f"{1 + result.relative_change:.2f} (p{p_value})"]


def paper_ratio(errors, name, against):
    known = against and name in errors and against in errors
    return f"{errors[name] / errors[against]:.2f}" if known else ""
