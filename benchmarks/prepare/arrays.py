"""The sensor problems and the sensor streams, each as one file of arrays."""

import re

import numpy as np

from skdfe.datasets import load_series

PROBLEMS = [
    "AllGestureWiimoteX",
    "ArticularyWordRecognition",
    "Epilepsy",
    "GestureMidAirD1",
    "GesturePebbleZ1",
    "Handwriting",
    "Libras",
    "NATOPS",
    "PenDigits",
    "UWaveGestureLibrary",
]
RATE = 50.0  # Of both corpora of streams.

#: Two of SHREC 2021's gestures end before they start. (sequence, start, end): the times meant.
SHREC_MISPRINTS = {(64, 1135, 162): (1135, 1162), (155, 595, 528): (495, 528)}
SHREC_JOINTS = 20  # Each has a position of three numbers, and then a quaternion.


def only(folder, pattern):
    """The one file of that name, wherever unpacking has put it."""
    found = [path for path in folder.rglob(pattern) if "__MACOSX" not in path.parts]
    if len(found) != 1:
        raise SystemExit(f"{folder} must hold one file named {pattern}, but has {len(found)}.")
    return found[0]


def sensors(archives, target):
    """The ten problems, from the .ts files of the UEA and UCR archives."""
    target.mkdir()
    for name in PROBLEMS:
        train, test = (load_series(only(archives, f"{name}_{p}.ts")) for p in ("TRAIN", "TEST"))
        sequences = train.sequences + test.sequences
        if name == "Handwriting":  # It is padded with zeros. load_series drops the others' NaN.
            sequences = [x[: np.flatnonzero(x.any(axis=1))[-1] + 1] for x in sequences]
        np.savez_compressed(
            target / name,
            frames=np.concatenate(sequences).astype(np.float32),
            lengths=list(map(len, sequences)),
            labels=[label.removesuffix(".0") for label in [*train.labels, *test.labels]],
            test=np.arange(len(sequences)) >= len(train),
        )


def shrec21(folder, target):
    """SHREC 2021's hand gestures, from its training_set and test_set."""
    streams, events, test = [], [], []
    for part in "training_set", "test_set":
        annotations = only(only(folder, part), "annotations_revised*.txt")
        rows = [line.strip(" ;").split(";") for line in annotations.read_text().split("\n")]
        for number, *cells in sorted((r for r in rows if r[0]), key=lambda row: int(row[0])):
            path = annotations.parent / "sequences" / f"{number}.txt"
            joints = np.loadtxt(path, delimiter=";", usecols=range(7 * SHREC_JOINTS))
            for label, *times in zip(cells[::3], cells[1::3], cells[2::3], strict=True):
                start, end = map(int, times)
                start, end = SHREC_MISPRINTS.get((int(number), start, end), (start, end))
                events.append((len(streams), start, end, label))
            streams.append(
                joints.reshape(len(joints), SHREC_JOINTS, 7)[..., :3].reshape(len(joints), -1)
            )
            test.append(part == "test_set")
    save_streams(target, streams, events, [-1] * len(streams), test)


def hapt(folder, target):
    """HAPT's activities and transitions, from its RawData."""
    names = only(folder, "activity_labels.txt").read_text().split()
    names = dict(zip(map(int, names[::2]), names[1::2], strict=True))
    tested = set(np.loadtxt(only(folder, "subject_id_test.txt"), int, ndmin=1))
    marks = np.loadtxt(raw := only(folder, "labels.txt"), int, ndmin=2)
    streams, events, subjects = [], [], []
    for path in sorted(raw.parent.glob("acc_exp*_user*.txt")):
        experiment, subject = map(int, re.findall(r"\d+", path.name))
        for *_, activity, start, end in marks[marks[:, 0] == experiment]:
            events.append((len(streams), start, end, names[activity]))
        gyroscope = path.with_name(path.name.replace("acc", "gyro"))
        streams.append(np.hstack([np.loadtxt(path), np.loadtxt(gyroscope)]))
        subjects.append(subject)
    save_streams(target, streams, events, subjects, [subject in tested for subject in subjects])


def save_streams(target, streams, events, groups, test):
    """Both corpora count frames from 1 and include the last. We count from 0 and exclude it."""
    stream, start, end, label = map(np.array, zip(*events, strict=True))
    np.savez_compressed(
        target,
        # The manual's figures were measured on readings that had been stored in half precision.
        frames=np.concatenate(streams).astype(np.float16).astype(np.float32),
        lengths=list(map(len, streams)),
        groups=groups,
        test=test,
        rate=RATE,
        event_stream=stream,
        event_start=start - 1,
        event_end=end,
        event_label=label,
    )
