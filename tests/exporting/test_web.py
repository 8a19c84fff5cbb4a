"""The JavaScript module in node, and the page in Chromium with a recording as its microphone."""

import json
import os
import re
import shutil
import subprocess
import threading
import time
from base64 import b64decode
from contextlib import contextmanager
from functools import partial
from http.client import HTTPConnection
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import soundfile
from events.planted import RATE, sounds, streams
from exporting.tools import call, need
from scipy.signal import resample_poly
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.datasets import read_audio

NAMES = {"beep": "<img src=x> beep", "chirp": "ch'\"irp ü $about"}
QUIET = "headless disable-gpu disable-quic no-first-run disable-background-networking"
QUIET += " disable-component-update disable-sync use-fake-device-for-media-stream"


@pytest.fixture(scope="module")
def hearing():
    X, y = zip(*map(sounds, range(2)), strict=True)
    y = [[(start, end, NAMES[label]) for start, end, label in marks] for marks in y]
    front_end = sk.MFCC(8000, n_cepstra=6, high_frequency=3300, causal=True, noise_floor=30)
    return make_pipeline(front_end, sk.EventDetector(max_iter=0)).fit(list(X), y)


@pytest.fixture(scope="module")
def site(hearing, detector, tmp_path_factory):
    need("ziglang")
    folder = tmp_path_factory.mktemp("site")
    for name, model in ("sounds", hearing), ("moves", detector):
        sk.export(model, folder / name, name=name, target="web")
    return folder


def in_node(site, name, rows, script):
    need("node")
    (site / "rows.json").write_text(json.dumps(rows.tolist()).replace("NaN", "null"))
    start = f"""import {{ load }} from "./{name}/{name}.js"; import fs from "node:fs";
        const [model, rows] = [await load(), JSON.parse(fs.readFileSync("rows.json"))];
        const say = (value) => console.log(JSON.stringify(value));"""
    output = call("node", "--input-type=module", "-e", start + script, cwd=site)
    return list(map(json.loads, output.splitlines()))


def assert_events(found, expected, seconds, score):
    assert [event["label"] for event in found] == [event.label for event in expected] != []
    for key, room in ("start", seconds), ("end", seconds), ("score", score):
        wanted = [getattr(event, key) for event in expected]
        np.testing.assert_allclose([float(event[key]) for event in found], wanted, atol=room)


def test_node_gives_pythons_events_and_refuses_wrong_rows(site, detector):
    [stream] = streams([5])[0]
    stream[200:230] = np.nan
    script = """const [a, b] = [model.listen(), model.listen()];
        say(rows.flatMap((row) => (b.push([9, 9, 9]), a.push(row))).concat(a.finish()));
        say(model.predict(rows.flatMap((row) => [row, row]), { rate: 100 }));
        for (const wrong of [() => b.push([1, 2]), () => a.push([]), () => model.listen({rate: 0})])
            try { wrong(); } catch (error) { say(error.message); }"""
    plain, doubled, *errors = in_node(site, "moves", stream, script)
    assert_events(plain, detector.predict([stream])[0], 1e-6, 1e-3)
    assert_events(doubled, detector.predict([stream])[0], 0.1, 0.1)
    assert re.search("3 number.*has finished.*positive", " ".join(errors))


@pytest.mark.parametrize(("up", "down"), [(441, 80), (3, 4)])
def test_audio_is_resampled_as_in_python_whatever_the_chunks(up, down, site, hearing):
    waveform = resample_poly(sounds(5, n_events=3)[0], up, down)
    if up > down:  # Without a filter, this would fold down to a beep.
        waveform += 0.1 * np.sin(2 * np.pi * 6500 / 44100 * np.arange(len(waveform)))
    script = f"""const [rate, found] = [{8000 * up / down}, []], own = model.listen({{ rate }});
        for (let i = 0; i < rows.length; i += 77) found.push(...own.push(rows.slice(i, i + 77)));
        say(found.concat(own.finish())); say(model.predict(rows, {{ rate }}));"""
    chunked, whole = in_node(site, "sounds", waveform, script)
    assert chunked == whole
    assert_events(whole, hearing.predict([resample_poly(waveform, down, up)])[0], 1e-6, 2e-3)


class Browser:
    """The few commands of the WebDriver protocol that the tests need."""

    def __init__(self, port, options):
        self.port, self.session = port, "/session"
        wishes = {"capabilities": {"alwaysMatch": {"goog:chromeOptions": options}}}
        self.session += "/" + self.send("", wishes)["sessionId"]

    def send(self, path, body=None, method="POST"):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, self.session + path, None if body is None else json.dumps(body))
        value = json.load(response := connection.getresponse())["value"]
        connection.close()
        assert response.status == 200, value
        return value

    def run(self, script, *arguments):
        return self.send("/execute/sync", {"script": script, "args": arguments})

    def use(self, selector, command, **body):
        [element] = self.send("/element", {"using": "css selector", "value": selector}).values()
        self.send(f"/element/{element}/{command}", body)

    def wait_for(self, pattern):
        deadline = time.monotonic() + 60
        while not re.search(pattern, text := self.run("return document.body.innerText")):
            assert time.monotonic() < deadline, text
            time.sleep(0.1)

    def events(self):
        rows = self.run("return [...events.rows].map(r => [...r.cells].map(c => c.textContent))")
        return [dict(zip(sk.Event._fields, row, strict=True)) for row in reversed(rows)]


@contextmanager
def browsing(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    command = "chromedriver", "--port=0"
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as server,
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as driver,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            ports = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout)
            flags = [*QUIET.split(), f"use-file-for-fake-audio-capture={site / 'heard.wav'}"]
            flags += ["no-sandbox"] * (os.geteuid() == 0)
            options = {"binary": shutil.which("chromium"), "args": flags}
            browser = Browser(int(next(filter(None, ports))[1]), options)
            browser.address = f"http://127.0.0.1:{server.server_port}"
            try:
                yield browser
            finally:
                browser.send("", method="DELETE")
        finally:
            driver.terminate()
            server.shutdown()


@pytest.fixture(scope="module")
def browser(site):
    need("chromium", "chromedriver")
    soundfile.write(site / "heard.wav", resample_poly(sounds(5, n_events=2)[0], 6, 1), 48000)
    with browsing(site) as own:
        yield own


def visit(browser, name):
    browser.send("/url", {"url": f"{browser.address}/{name}/"})
    browser.wait_for("Ready")


def test_the_page_hears_a_microphone_and_a_file(browser, site, hearing):
    visit(browser, "sounds")
    for state, pattern in ("denied", "microphone was refused"), ("granted", r"irp ü.*\t0\.\d\d"):
        browser.send("/permissions", {"descriptor": {"name": "microphone"}, "state": state})
        browser.use("#start", "click")
        browser.wait_for(pattern)
    browser.wait_for(r"beep\t")
    browser.use("#start", "click")
    assert {event["label"] for event in browser.events()} == set(NAMES.values())
    assert browser.run("return document.images.length") == 0

    browser.use("#file", "value", text=str(site / "heard.wav"))
    browser.wait_for("heard.wav: 2 result")
    [expected] = hearing.predict([read_audio(site / "heard.wav", 8000)[0]])
    assert_events(browser.events(), expected, 0.006, 0.01)
    (site / "page.png").write_bytes(b64decode(browser.send("/screenshot", method="GET")))
    browser.use("#file", "value", text=str(site / "sounds" / "index.html"))
    browser.wait_for("index.html is no audio")


def test_the_page_takes_motion_and_a_table_at_another_rate(browser, site, detector):
    visit(browser, "moves")
    [stream] = streams([5], n_events=4)[0]
    times = np.arange(len(stream) * 2 - 1) / RATE / 2
    rows = np.column_stack([1000 * times, *(np.interp(times, times[::2], x) for x in stream.T)])
    browser.run("acceleration.selectedIndex = 1")
    browser.use("#start", "click")
    script = """for (const [time, ...g] of arguments[0]) {
        const [x, y, z] = g.map((value) => 9.80665 * value);
        const reading = { accelerationIncludingGravity: { x, y, z } };
        const event = new DeviceMotionEvent("devicemotion", reading);
        dispatchEvent(Object.defineProperty(event, "timeStamp", { value: time })); }"""
    browser.run(script, rows.tolist())
    browser.use("#start", "click")
    assert_events(browser.events(), expected := detector.predict([stream])[0], 0.006, 0.006)

    np.savetxt(site / "walk.csv", rows, delimiter=",", header="time,x,y,z", comments="")
    browser.use("#file", "value", text=str(site / "walk.csv"))
    browser.wait_for("walk.csv: 4 result")
    assert_events(browser.events(), expected, 0.006, 0.006)
    np.savetxt(site / "narrow.csv", rows[:, :2], delimiter=",")
    browser.use("#file", "value", text=str(site / "narrow.csv"))
    browser.wait_for("narrow.csv must be a table with 3 columns")
