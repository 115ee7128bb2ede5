// What the server sends, as src/view writes it, and the page's own shapes.

type Point = [number, number, number];
type Span = [number, number];
type Pen = CanvasRenderingContext2D;
type Box = { left: number; top: number; width: number; height: number };
type Mesh = { positions: Float32Array; triangles: Uint32Array };

interface Electrodes {
  labels: string[];
  axisMm: Span;
  radiusMm: number;
  heightsMm: Span | null;
  mesh: Mesh;
}

interface Anatomy {
  electrodes: Electrodes | null;
  skin: Mesh | null;
  heart: Mesh | null;
}

interface Heart {
  quantity: string;
  unit: string;
  peak: number;
  activationMs: Float32Array;
  zones: { centerMm: Point; diameterMm: number }[];
  stimuliMm: Point[];
  inZone: Float32Array | null;
  /** [time, vertex]. */
  table?: Float32Array;
  /** Each row is the cell, then on, off and size of its inner face and of its outer one. */
  firings?: {
    rows: Float32Array;
    /** What they add to at each cell; empty if that is zero. */
    rest: Float32Array;
    atrialCells: number;
    upstrokeMs: number;
    downstrokeMs: number;
  };
}

interface Maps {
  /** [time, electrode]; empty if there is only a `cross`, which is one row and one column of it. */
  volts: Float32Array;
  cross: { sample: number; map: Float32Array; electrode: number; course: Float32Array } | null;
  peakVolts: number;
  leadVolts: Float32Array;
  leads: string[];
  reference: string;
}

interface Scene {
  name: string;
  startMs: number;
  stepMs: number;
  samples: number;
  peakSample: number;
  anatomyId: number;
  anatomy: Anatomy;
  maps: Maps | null;
  heart: Heart | null;
  dipole: { microAmpereMetres: Float32Array; centerMm: Float32Array } | null;
  notes: string[];
  /** `null` for a `[body]`, which the page cannot edit. */
  editable: { edit: Edit; usualStimuli: Stimulus[] | null } | null;
}

type Place = { site?: string; theta_deg?: number; phi_deg?: number; position_mm?: Point };
type Stimulus = Place & { time_ms: number };
type Zone = Place & { diameter_mm: number; slowdown: number; amplitude: number; scar: boolean };
type Pose = { center_mm: Point; tilt_right_deg: number; tilt_back_deg: number };
type Edit = { pose: Pose | null; case: { name: string; zones?: Zone[]; stimuli?: Stimulus[] } };
type Choice = { case: string; conductor?: string; edit?: Edit };

type LibraryOutline = { kind: "library"; case: string; conductor: string; conductors: string[] };
type FindingsOutline = { kind: "findings"; cases: string[] };
type DeskOutline = {
  kind: "desk";
  channels: { label: string; unit: string }[];
  ecg: number | null;
  speed: number | null;
};
type Outline = { title: string } & (LibraryOutline | FindingsOutline | DeskOutline);

type TimedEvent = { time_s: number; duration_s: number; text: string };

interface Sweep {
  plane: number;
  sweep: number;
  timeS: number;
  rejected: string | null;
  without: string[];
  keep: boolean | null;
}

interface Averaging {
  revision: number;
  trouble: string | null;
  hasMaps: boolean;
  used: Span | null;
  sweeps: Sweep[];
  flags: string;
}

interface Rhythm {
  beats: number;
  timesS: Float32Array;
  /** NaN where one is dropped. */
  intervalsMs: Float32Array;
  measures: Record<"heart_rate_bpm" | "sdnn_ms" | "rmssd_ms", number | null>;
}

interface Glance {
  now: number;
  earliest: number;
  window: Span;
  ended: boolean;
  warnings: string[];
  /** The least and the greatest value in each column. */
  traces: { channel: number; clipped: boolean; extremes: Float32Array }[];
  marks: number[];
  events: TimedEvent[];
  alarms: TimedEvent[];
  clipping: number[];
  posture: boolean;
  plane: { index: number; of: number | null; heightMm: number; doing: string } | null;
  rhythm: Rhythm | null;
  averaging: Averaging | null;
}

/** Equal bands of colour from `low` to `high`. */
type Scale = { low: number; high: number; step: number; colours: Point[]; name: string };

/** One of the pictures that stand side by side. */
type Column = {
  title: string;
  scene: Scene;
  values: Float32Array;
  scale: Scale;
  isDifference?: boolean;
};
