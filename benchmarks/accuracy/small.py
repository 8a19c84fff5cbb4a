"""Error against bytes: the recipes with ``max_bytes``, their linear pipeline alone, and peers.

Arguments: FOLDER [TASKS [SYSTEMS [BYTES]]], each a list with commas, and by default all. Results
and the recipe's models are kept in FOLDER, and are not computed again. It then prints all that
FOLDER holds, and draws ``small.png`` there. The peers need torch, emlearn and arm-none-eabi-gcc.
"""

import json
import sys
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from sklearn.metrics import log_loss
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.accuracy.sensors import HIVE_COTE_2, accepted, means
from benchmarks.accuracy.speech import NOISES
from benchmarks.report import SEEDS, over_seeds, print_table
from benchmarks.tasks import commands, noise, sensor_problem
from skdfe.base import innermost_steps

SYSTEMS = {
    "commands": ["recipe", "linear", "ds-cnn", "tc-resnet"],
    "sensors": ["recipe", "linear", "forest", "mlp"],
}
SIZES = {"commands": [4000, 8000, 16_000, 32_000, 64_000], "sensors": [4000, 16_000, 64_000]}
TIMED = 16_000  # At other sizes the front end's output is cached.


def on_commands(system, size, seed, folder):
    model = sk.make_speech_recipe(16000, max_bytes=size)
    steps = model[-1].estimator
    if (system, size, seed) != ("recipe", TIMED, 0):
        steps.memory = str(folder / "frames")
    if system == "linear":
        steps[-1].set_params(network="drop")
    elif system != "recipe":
        from benchmarks.peers.small_cnns import SmallCNN, ds_cnn, temporal_resnet

        design = ds_cnn if system == "ds-cnn" else temporal_resnet
        steps.set_params(classifier=SmallCNN(design, size, steps[-1].reserved_bytes))
    steps[-1].set_params(random_state=seed)
    (*training, speakers), (X, y, _) = commands("training"), commands("testing")
    result = measured(model, training, X, y, groups=speakers)
    if system == "recipe":
        sk.save(model, folder / f"commands-{size}{f'-seed{seed}' * bool(seed)}.skdfe")
        sounds = [clip for n in NOISES for clip in noise(n, 16000)[: 50 * 16000].reshape(50, -1)]
        for name, clips in {"words": X, "noises": sounds, "silence": [np.zeros(16000)]}.items():
            result[f"{name} rejected %"] = 100 * np.mean(model.confidence(clips) < 0.5)
        probabilities = model.predict_proba(X)
        result["expected error %"] = 100 * (1 - probabilities.max(axis=1).mean())
        result["log-loss"] = log_loss(y, probabilities)
    return {"commands": result}


def on_sensors(system, size, seed, folder):
    results = {}
    for name in HIVE_COTE_2:
        model, (*training, X, y) = sk.make_recipe(seed, max_bytes=size), sensor_problem(name)
        if system == "linear":
            model.set_params(recipe__network="drop")
        elif system != "recipe":
            from benchmarks.peers.small_tables import SmallTableModel

            model = SmallTableModel(system, size)
        results[name] = measured(model, training, X, y)
        if system == "recipe":
            sk.save(model, folder / f"sensors-{name}-{size}{f'-seed{seed}' * bool(seed)}.skdfe")
            good, still, _ = accepted(model, X).values()
            results[name] |= {"good rejected %": 100 - good, "still rejected %": 100 - still}
    return results


def measured(model, training, X, y, **groups):
    began = time.process_time()
    model.fit(*training, **groups)
    seconds, last = time.process_time() - began, innermost_steps(model)[-1]
    result = {"error %": 100 * np.mean(model.predict(X) != y), "fit s": seconds}
    chosen = (
        {"network chosen %": 100 * ("network" in last.shares_)} if hasattr(last, "shares_") else {}
    )
    return result | {"bytes": last.n_bytes_} | chosen


def run_missing(folder, task, system, size):
    for seed in SEEDS if system == "recipe" and size == TIMED else [0]:
        path = folder / f"{task}-{system}-{size}-{seed}.json"
        if not path.exists():
            run = on_commands if task == "commands" else on_sensors
            path.write_text(json.dumps(run(system, size, seed, folder)))


def results_of(folder, task, system, size):
    """One row for each seed and problem."""
    paths = sorted(folder.glob(f"{task}-{system}-{size}-*.json"))
    return [row for path in paths for row in json.loads(path.read_text()).values()]


def report(folder):
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for panel, (task, sizes) in zip(panels, SIZES.items(), strict=True):
        table = []
        for system, marker in zip(SYSTEMS[task], "os^v", strict=True):
            found = [results_of(folder, task, system, size) for size in sizes]
            errors = [np.mean([row["error %"] for row in rows] or np.nan) for rows in found]
            table.append([system, *(f"{error:.1f}".replace("nan", "") for error in errors)])
            line = "-" if system in ("recipe", "linear") else "--"
            panel.plot(sizes, errors, marker + line, label=system)
        print_table(f"{task}: error %", ["bytes", *sizes], table)
        paths = folder.glob(f"{task}-recipe-{TIMED}-*.json")
        if by_seed := [means(list(json.loads(p.read_text()).values()))["error %"] for p in paths]:
            print(f"\nOver {len(by_seed)} seeds in {TIMED} bytes: {over_seeds(by_seed)}")
        rows = results_of(folder, task, "recipe", TIMED)
        columns = {name: [row[name] for row in rows] for row in rows[:1] for name in row}
        cells = [[k, f"{np.mean(v):.2f}", f"{max(v):.2f}"] for k, v in columns.items()]
        print_table(f"{task}: the recipe in {TIMED} bytes", ["", "mean", "most"], cells)
        panel.set(title=task, xscale="log", xlabel="tables, kB", ylabel="test error, %", ylim=0)
        panel.set_xticks(sizes, [size // 1000 for size in sizes])
        panel.set_xlim(0.9 * sizes[0], 1.1 * sizes[-1])
        panel.minorticks_off()
        panel.grid(alpha=0.3)
        panel.legend(loc="lower left", ncols=2)
    figure.savefig(folder / "small.png", dpi=110)


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    wanted = [argument.split(",") for argument in sys.argv[2:]]
    jobs = [(task, *job) for task in SIZES for job in product(SYSTEMS[task], SIZES[task])]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for job in jobs:
            if all(str(own) in names for own, names in zip(job, wanted, strict=False)):
                run_missing(folder, *job)
    report(folder)
