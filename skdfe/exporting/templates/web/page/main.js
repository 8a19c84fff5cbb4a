// The page: it runs the model on one source at a time, and shows the signal and the events.
import { load } from "../skdfe.js";
import { audioFile, microphone, motion, tableFile } from "./sources.js";

const LIVE_SECONDS = 10;
const N_COLUMNS = 800; // Of the picture. Each holds the range of every channel.
const MOST_EVENTS = 1000; // That are shown.
const COLORS = ["#1f63c6", "#d9730d", "#2a9d4a", "#c2409b", "#14a3b3", "#8a6d3b"];

const element = (id) => document.getElementById(id);
const model = await load().catch((error) => {
  say(error.message, true);
  throw error;
});
const hasSensor = model.isAudio || [3, 6].includes(model.nChannels);
const invitation = model.isAudio ? "Use the microphone" : "Use the motion sensors";
let [run, source] = [undefined, undefined];

function say(text, isProblem = false) {
  element("status").textContent = text;
  element("status").classList.toggle("problem", isProblem);
}

// One stream, of which the last `seconds` are drawn.
class Run {
  events = [];
  columns = [];
  nRows = 0;

  constructor(rate, seconds) {
    [this.rate, this.listener] = [rate, model.listen({ rate })];
    this.rowsPerColumn = Math.ceil((rate * seconds) / N_COLUMNS);
    this.nColumns = Math.ceil((rate * seconds) / this.rowsPerColumn);
    element("events").replaceChildren();
  }

  push(values) {
    for (let i = 0; i < values.length; i += model.nChannels) {
      if (this.nRows++ % this.rowsPerColumn === 0) this.columns.push([]);
      for (let j = 0; j < Math.min(model.nChannels, COLORS.length); j++) {
        const [range, x] = [(this.columns.at(-1)[j] ??= [Infinity, -Infinity]), values[i + j]];
        if (x < range[0]) range[0] = x;
        if (x > range[1]) range[1] = x;
      }
    }
    this.columns.splice(0, this.columns.length - this.nColumns);
    this.show(this.listener.push(values));
  }

  finish() {
    this.show(this.listener.finish());
  }

  show(events) {
    for (const { start, end, label, score } of events) {
      const [row, isDoubtful] = [element("events").insertRow(0), !model.isDetector && score < 0.5];
      const texts = [start.toFixed(2), end.toFixed(2), label + (isDoubtful ? " (doubtful)" : "")];
      for (const text of [...texts, score.toFixed(2)]) row.insertCell().textContent = text;
      element("events").rows[MOST_EVENTS]?.remove();
    }
    if (events.length) this.events = this.events.concat(events).slice(-MOST_EVENTS);
    this.drawing ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    const [canvas, zoom] = [element("signal"), devicePixelRatio];
    const [width, height, pen] = [canvas.clientWidth, canvas.clientHeight, canvas.getContext("2d")];
    [canvas.width, canvas.height, this.drawing] = [width * zoom, height * zoom, undefined];
    pen.scale(zoom, zoom);
    pen.font = "14px system-ui, sans-serif";
    const first = Math.ceil(this.nRows / this.rowsPerColumn) - this.columns.length;
    const xOf = (time) => (((time * this.rate) / this.rowsPerColumn - first) * width) / this.nColumns;
    let free = -Infinity; // A label that would overlap the one before it is left to the table.
    for (const { start, end, label } of this.events) {
      pen.fillStyle = `hsl(${45 + 137 * model.labels.indexOf(label)} 90% 55% / 25%)`;
      pen.fillRect(xOf(start), 0, Math.max(1, xOf(end) - xOf(start) - 1), height);
      if (xOf(start) < free) continue;
      pen.fillStyle = getComputedStyle(canvas).color;
      pen.fillText(label, xOf(start) + 3, 16);
      free = xOf(start) + pen.measureText(label).width + 6;
    }
    const seen = this.columns.flat(2).filter(Number.isFinite);
    const [low, high] = [Math.min(...seen), Math.max(...seen)];
    const yOf = (value) => height - 6 - ((value - low) / (high - low || 1)) * (height - 30);
    COLORS.forEach((color, j) => {
      pen.beginPath();
      pen.strokeStyle = color;
      this.columns.forEach((column, i) => {
        for (const value of column[j] ?? []) pen.lineTo((i * width) / this.nColumns, yOf(value));
      });
      pen.stroke();
    });
  }
}

function stop(problem) {
  if (source) {
    source.stop();
    run.finish();
  }
  source = undefined;
  element("start").textContent = invitation;
  say(problem?.message ?? "Stopped.", Boolean(problem));
}

async function start() {
  const push = (values) => run.push(values);
  const [acceleration, rotation] = ["acceleration", "rotation"].map((id) => +element(id).value);
  const units = { acceleration, rotation, gravity: element("gravity").checked };
  say("Waiting for permission.");
  source = await (model.isAudio ? microphone(push) : motion(push, model, units, stop));
  run = new Run(source.rate, LIVE_SECONDS);
  element("start").textContent = "Stop";
  say(model.isDetector ? "Listening." : "Recording one example. Press Stop to label it.");
}

async function open(file) {
  stop();
  say(`Reading ${file.name}.`);
  const { values, rate } = await (model.isAudio ? audioFile : tableFile)(file, model);
  const seconds = values.length / model.nChannels / rate;
  run = new Run(rate, seconds);
  run.push(values);
  run.finish();
  say(`${file.name}: ${run.events.length} result(s) in ${seconds.toFixed(1)} s.`);
}

// One thing happens at a time, and any problem is shown.
async function act(action) {
  if (element("start").disabled) return;
  element("start").disabled = true;
  await action().catch(stop);
  element("start").disabled = false;
  element("file").value = "";
}

element("start").onclick = () => act(async () => (source ? stop() : start()));
element("file").onchange = ({ target }) => target.files[0] && act(() => open(target.files[0]));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const [file] = event.dataTransfer.files;
  if (file) act(() => open(file));
});

const input = model.isAudio ? "audio" : model.channels.join(", ") || `${model.nChannels} channel(s)`;
const job = model.isDetector ? "Finds" : "Tells apart";
element("about").textContent = `${job} ${model.labels.join(", ")} in ${input}. Nothing leaves this device.`;
element("start").textContent = invitation;
element("start").hidden = !hasSensor;
element("motion").hidden = model.isAudio || !hasSensor;
element("start").disabled = element("file").disabled = false;
say(hasSensor ? "Ready." : "Ready for a file. A phone's motion sensors have only 3 or 6 channels.");
