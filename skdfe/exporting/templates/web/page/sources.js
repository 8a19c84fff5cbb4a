// Where rows come from. A live source gives its rate and a function that stops it.

const MOTION_RATE = 60; // Of a phone's sensors, for a model that does not know its own rate.
const LONGEST_GAP = 0.5; // Seconds. Readings that are further apart have missing ones between them.
const TIME_HEADING = /^(t|time.*|.*timestamp.*|seconds?|millis|micros|ms)$/i;

const MICROPHONE_PROBLEMS = {
  NotAllowedError: "The microphone was refused. Allow it in this site's settings, beside the " +
    "address, and press the button again. A file works without it.",
  NotFoundError: "This device has no microphone. Connect one, or drop a file.",
  NotReadableError: "The microphone cannot be opened. Close any program that is using it.",
};

function checkSecure(sensor) {
  if (!isSecureContext) throw new Error(`Browsers give ${sensor} only to pages on https or localhost.`);
}

export async function microphone(onRows) {
  checkSecure("the microphone");
  const context = new AudioContext();
  try {
    // Training heard none of the browser's own processing.
    const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
    await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
    const stream = await navigator.mediaDevices.getUserMedia({ audio });
    const mono = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
    const capture = new AudioWorkletNode(context, "capture", mono);
    capture.port.onmessage = ({ data }) => onRows(data);
    context.createMediaStreamSource(stream).connect(capture);
    context.resume();
    const stop = () => {
      capture.port.onmessage = null;
      stream.getTracks().forEach((track) => track.stop());
      context.close();
    };
    return { rate: context.sampleRate, stop };
  } catch (error) {
    context.close();
    throw new Error(MICROPHONE_PROBLEMS[error.name] ?? error.message);
  }
}

// Acceleration along x, y and z, and for six channels also the rotation about them.
export async function motion(onRows, model, units, onProblem) {
  checkSecure("the motion sensors");
  if ((await globalThis.DeviceMotionEvent?.requestPermission?.()) === "denied") {
    throw new Error("The motion sensors were refused. Open the page in a new tab, and allow them.");
  }
  const rate = model.rate ?? MOTION_RATE;
  const evenly = onGrid(rate);
  const silence = setTimeout(onProblem, 3000, new Error("No motion readings arrive. Open this " +
    "page on a phone, and allow motion sensors in the site's settings. A file works without them."));
  const take = (event) => {
    const { x, y, z } = (units.gravity ? event.accelerationIncludingGravity : event.acceleration) ?? {};
    const { alpha, beta, gamma } = event.rotationRate ?? {};
    if (x == null) return;
    clearTimeout(silence);
    const row = [x, y, z, alpha, beta, gamma].slice(0, model.nChannels);
    const unit = (j) => (j < 3 ? units.acceleration : units.rotation);
    onRows(evenly(event.timeStamp / 1000, row.map((value, j) => (value ?? NaN) / unit(j))));
  };
  addEventListener("devicemotion", take);
  const stop = () => {
    clearTimeout(silence);
    removeEventListener("devicemotion", take);
  };
  return { rate, stop };
}

// A function from readings at uneven times to the values of rows at an even rate.
function onGrid(rate) {
  let [origin, earlier, then, n] = [undefined, undefined, undefined, 0];
  return (time, row) => {
    [origin, earlier, then] = [origin ?? time, earlier ?? row, then ?? time];
    const [values, gap] = [[], time - then];
    for (; origin + n / rate <= time + 1e-6; n++) {
      const share = gap > 0 ? Math.min(1, (origin + n / rate - then) / gap) : 1;
      const isLost = gap > Math.max(LONGEST_GAP, 3 / rate);
      const between = (x, j) => (isLost ? NaN : earlier[j] + share * (x - earlier[j]));
      values.push(...(share > 0.999 ? row : row.map(between)));
    }
    [earlier, then] = [row, time];
    return values;
  };
}

// The browser resamples as it decodes, and not as Python does. So it is asked for the file's own
// rate where a WAV or FLAC header tells that, and otherwise for one that loses nothing audible.
function decodingRate(bytes) {
  const [view, head] = [new DataView(bytes), String.fromCharCode(...new Uint8Array(bytes.slice(0, 28)))];
  const isWav = /^RIFF.{4}WAVEfmt .{12}/s.test(head);
  const rate = isWav ? view.getUint32(24, true) : /^fLaC.{24}/s.test(head) && view.getUint32(18) >>> 12;
  return rate >= 8000 && rate <= 384000 ? rate : 48000;
}

// The mean of the channels.
export async function audioFile(file) {
  const bytes = await file.arrayBuffer();
  const context = new OfflineAudioContext(1, 1, decodingRate(bytes));
  const sound = await context.decodeAudioData(bytes).catch(() => {
    throw new Error(`${file.name} is no audio that this browser can read. Try a WAV file.`);
  });
  const [values, n] = [new Float32Array(sound.length), sound.numberOfChannels];
  for (let j = 0; j < n; j++) sound.getChannelData(j).forEach((x, i) => (values[i] += x / n));
  return { values, rate: sound.sampleRate };
}

// Rows of numbers. A header names the channels, and may name a column of times.
export async function tableFile(file, model) {
  const lines = (await file.text()).split(/\r\n?|\n/).filter((line) => line.trim());
  const separator = ["\t", ";", ","].find((mark) => lines[0]?.includes(mark)) ?? /\s+/;
  const cells = lines.map((line) =>
    line.replace(/^ +| +$/g, "").split(separator).map((cell) => cell.replace(/^\s*"?|"?\s*$/g, "")));
  const isNumber = (cell) => /^(nan|)$/i.test(cell) || !isNaN(cell);
  const header = cells[0]?.every(isNumber) ? [] : (cells.shift() ?? []);
  const clock = header.findIndex((name) => TIME_HEADING.test(name) && !model.channels.includes(name));
  const others = [...(cells[0] ?? []).keys()].filter((j) => j !== clock);
  const byName = header.length && model.channels.length;
  const columns = byName ? model.channels.map((name) => header.indexOf(name)) : others;
  if (!cells.length || columns.length !== model.nChannels || columns.includes(-1)) {
    const wanted = model.channels.join(", ") || `${model.nChannels} columns of numbers`;
    throw new Error(`${file.name} must be a table with ${wanted}, and perhaps a column "time".`);
  }
  const numberAt = (row, j) => {
    if (isNumber(row[j])) return row[j] === "" ? NaN : Number(row[j]);
    throw new Error(`${file.name} has a row that is short or holds text: ${row.join(" ")}`);
  };
  const rows = cells.map((row) => columns.map((j) => numberAt(row, j)));
  if (clock < 0 || !model.rate || rows.length < 2) {
    return { values: rows.flat(), rate: model.rate ?? MOTION_RATE };
  }
  const times = cells.map((row) => numberAt(row, clock) - cells[0][clock]);
  if (!(times.at(-1) > 0) || times.some((time, i) => i && !(time >= times[i - 1]))) {
    throw new Error(`The times in ${file.name} must rise. Sort the rows, or remove that column.`);
  }
  // Seconds, milliseconds and the rest lie so far apart that only one is near the model's rate.
  const unit = 1000 ** Math.round(Math.log10((times.at(-1) / (rows.length - 1)) * model.rate) / 3);
  const evenly = onGrid(model.rate);
  return { values: rows.flatMap((row, i) => evenly(times[i] / unit, row)), rate: model.rate };
}
