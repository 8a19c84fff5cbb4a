// A model that was exported from Python, for browsers and node. skdfe.d.ts describes it.

const about = $about;

const BUFFER_ROWS = 128; // As in the WebAssembly.
const LOBES = 10; // Of the filter that resamples audio, on either side of its middle.
const STEPS = 512; // Of that filter's table, in each lobe.

export async function load(source = new URL("skdfe.wasm", import.meta.url)) {
  const isPlace = typeof source === "string" || source instanceof URL;
  const module = await WebAssembly.compile(isPlace ? await read(source) : source);
  const listen = (options) => new Listener(module, options);
  const predict = (rows, options) => {
    const listener = listen(options);
    return listener.push(rows).concat(listener.finish());
  };
  return { ...about, listen, predict };
}

async function read(place) {
  if (globalThis.process?.versions?.node && !/^https?:/.test(place)) {
    const { readFile } = await import(/* webpackIgnore: true */ "node:fs/promises");
    return readFile(/^file:/.test(place) ? new URL(place) : place);
  }
  const response = await fetch(place);
  if (!response.ok) throw new Error(`${place} could not be loaded: status ${response.status}.`);
  return response.arrayBuffer();
}

class Listener {
  #wasm;
  #rate;
  #resampler;
  #finished = false;

  constructor(module, { rate = about.rate ?? 1 } = {}) {
    if (!(rate > 0 && rate < Infinity)) throw new RangeError("The rate must be a positive number.");
    this.#rate = about.rate ?? rate;
    if (rate !== this.#rate) this.#resampler = new Resampler(rate, this.#rate);
    this.#wasm = new WebAssembly.Instance(module).exports;
    this.#wasm.init();
  }

  push(rows) {
    if (this.#finished) throw new Error("This listener has finished. Call listen() for another.");
    const values = flattened(rows);
    return this.#take(this.#resampler?.push(values) ?? values);
  }

  finish() {
    if (this.#finished) return [];
    this.#finished = true;
    const events = this.#take(this.#resampler?.push([], true) ?? []);
    this.#wasm.finish();
    return this.#collect(events);
  }

  #take(values) {
    const [wasm, width, events] = [this.#wasm, about.nChannels, []];
    const buffer = new Float32Array(wasm.memory.buffer, wasm.buffer(), BUFFER_ROWS * width);
    for (let done = 0; done < values.length; this.#collect(events)) {
      const part = values.subarray(done, done + buffer.length);
      buffer.set(part);
      done += wasm.push(part.length / width) * width;
    }
    return events;
  }

  #collect(events) {
    for (let address; (address = this.#wasm.next()); ) {
      const event = new DataView(this.#wasm.memory.buffer, address);
      const [start, end] = [0, 8].map((at) => Number(event.getBigUint64(at, true)) / this.#rate);
      const label = about.labels[event.getInt32(16, true)];
      events.push({ start, end, label, score: event.getFloat32(20, true) });
    }
    return events;
  }
}

function flattened(rows) {
  const width = about.nChannels;
  if (typeof rows?.length !== "number") throw new TypeError("The rows must be an array.");
  const isNested = rows[0]?.length !== undefined;
  if (isNested ? rows.some((row) => row.length !== width) : rows.length % width) {
    throw new RangeError(`Each row must hold ${width} number(s).`);
  }
  if (rows instanceof Float32Array) return rows;
  return Float32Array.from(isNested ? rows.flatMap((row) => [...row]) : rows, (x) => x ?? NaN);
}

// Each output row is a weighted mean of the input around its own time, so nothing is delayed.
// Audio passes through the windowed sinc that Python uses, and readings through a triangle.
class Resampler {
  #held = new Float32Array(0);
  #nDropped = 0;
  #nGiven = 0;

  constructor(from, to) {
    [this.from, this.to] = [from, to];
    this.stretch = Math.max(1, from / to); // A lower rate needs a wider filter.
    this.reach = this.stretch * (about.isAudio ? LOBES : 1);
    const weight = about.isAudio ? kaiserSinc : (x) => Math.max(0, 1 - x);
    this.table = Float64Array.from({ length: LOBES * STEPS + 2 }, (_, i) => weight(i / STEPS));
  }

  push(values, isLast = false) {
    const [width, out] = [about.nChannels, []];
    const held = new Float32Array(this.#held.length + values.length);
    held.set(this.#held);
    held.set(values, this.#held.length);
    const nRows = held.length / width;
    const place = () => (this.#nGiven * this.from) / this.to - this.#nDropped;
    for (; place() < (isLast ? nRows : nRows - this.reach); this.#nGiven++) {
      for (let channel = 0; channel < width; channel++) out.push(this.#at(held, place(), channel));
    }
    const nSpent = Math.min(nRows, Math.max(0, Math.floor(place() - this.reach)));
    this.#held = held.slice(nSpent * width);
    this.#nDropped += nSpent;
    return Float32Array.from(out);
  }

  #at(held, place, channel) {
    const [width, table] = [about.nChannels, this.table];
    const stop = Math.min(held.length / width, place + this.reach);
    let [sum, total] = [0, 0];
    for (let row = Math.max(0, Math.floor(place - this.reach) + 1); row < stop; row++) {
      const x = (Math.abs(row - place) / this.stretch) * STEPS;
      const i = Math.floor(x);
      const weight = table[i] + (x - i) * (table[i + 1] - table[i]);
      sum += weight * held[row * width + channel];
      total += weight;
    }
    return sum / total;
  }
}

function kaiserSinc(x) {
  const quarterSquare = (25 / 4) * Math.max(0, 1 - (x / LOBES) ** 2); // The window's beta is 5.
  let bessel = 1;
  for (let k = 1, term = 1; k < 20; k++) bessel += term *= quarterSquare / k ** 2;
  return x ? (bessel * Math.sin(Math.PI * x)) / (Math.PI * x) : bessel;
}
