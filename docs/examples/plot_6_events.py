"""
Events in a continuous stream
=============================

A sensor with two channels drifts and is jolted now and then. Among that, somebody draws a circle or
shakes it. The detector learns from marked streams, and then listens to a new one.
"""

import numpy as np

import skdfe
from skdfe.evaluation import DetectionCurveDisplay, EventDisplay

RATE = 50
SHAPES = {
    "circle": lambda t: [np.sin(t), 1 - np.cos(t)],
    "shake": lambda t: [np.sin(3 * t), 0 * t],
    "jolt": lambda t: [np.sin(t / 2) ** 4, -(np.sin(t / 2) ** 4)],
}
rng = np.random.default_rng(0)


def record(seconds):
    stream = rng.normal(0, 0.35, (seconds * RATE, 2))
    stream += rng.normal(0, 0.02, stream.shape).cumsum(axis=0)
    marks = []
    for second in range(1, seconds - 2, 3):
        label, length = str(rng.choice(list(SHAPES))), rng.integers(30, 60)
        shape = np.transpose(SHAPES[label](np.linspace(0, 2 * np.pi, length)))
        stream[second * RATE :][:length] += rng.uniform(0.6, 1.5) * shape
        if label != "jolt":
            marks.append((second, second + length / RATE, label))
    return stream, marks


X, y = zip(*(record(45) for _ in range(5)), strict=True)
model = skdfe.make_event_recipe(frame_rate=RATE).set_params(hops_per_event=12).fit(X, y)
stream, marks = record(30)
display = EventDisplay.from_estimator(model, stream, marks)

# %%
# Live, the stream arrives in chunks, here of a tenth of a second. The model steps through it in
# hops, and asking for 12 in an event, in place of 6, has halved its delay.

listener = model.listen()
for row in range(0, len(stream), 5):
    for event in listener.push(stream[row : row + 5]):
        print(f"at {(row + 5) / RATE:4.1f} s: {event.label}, which ended at {event.end:.1f} s")
print("at the end:", listener.finish())

# %%
# The threshold trades misses against false alarms. The dot marks the model's own.

X_new, y_new = zip(*(record(120) for _ in range(10)), strict=True)
print(skdfe.count_events(y_new, model.predict(X_new)))
curve = DetectionCurveDisplay.from_estimator(model, X_new, y_new)
