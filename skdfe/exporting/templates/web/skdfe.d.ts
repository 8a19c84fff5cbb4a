export interface Event {
  /** Seconds from the stream's start. */
  start: number;
  end: number;
  label: string | number | boolean;
  /** From 0 to 1. A classifier's label is better left out under 0.5. */
  score: number;
}

/** Samples, or readings row after row, or an array of rows. NaN and null are missing readings. */
export type Rows = ArrayLike<number | null> | ArrayLike<number | null>[];

export interface Options {
  /** The rows a second of the input, which is resampled if the model's rate is another. */
  rate?: number;
}

export interface Listener {
  /** Takes the next part of the stream, and returns the events that are now certain. */
  push(rows: Rows): Event[];
  /** Ends the stream, and returns the events that were undecided, or a classifier's only one. */
  finish(): Event[];
}

export interface Model {
  readonly labels: Event["label"][];
  /** The channels' names, if training had any. */
  readonly channels: string[];
  readonly nChannels: number;
  /** Rows a second. If it is null, nothing is resampled, and without a given rate times count rows. */
  readonly rate: number | null;
  readonly isAudio: boolean;
  readonly isDetector: boolean;
  /** The typical seconds from an event's end until a detector reports it. */
  readonly delay: number | null;
  /** Begins a stream. Listeners do not affect each other. */
  listen(options?: Options): Listener;
  /** The events of a whole stream, or the one of an example. */
  predict(rows: Rows, options?: Options): Event[];
}

/** Loads the WebAssembly, by default from beside this module. */
export function load(source?: URL | string | BufferSource): Promise<Model>;
