// What Python sends, for the type checker alone. `keyframes.py`, `feed.py` and `markup.py` write these.

declare const Bokeh: any;

/** JSON has no infinity. */
type Amount = number | "inf";
type Sliders = Record<string, Amount>;
type Change = [time: number, name: string, value: Amount];
/** Area, aspect ratio, order and density. */
type Shape = number[];
type Point = [x: number, y: number];

interface Keyframe {
  film: string;
  time: number;
  /** In rising order. Measured cells have none, and bring their own sizes and a label. */
  id?: Uint32Array;
  x: Float32Array;
  y: Float32Array;
  angle: Float32Array;
  order: Uint8Array;
  pressure?: Float32Array;
  length?: Float32Array;
  width?: Float32Array;
  label?: string;
  shape?: Shape;
  d2?: string;
  warning?: string;
  envelope?: { x: Float32Array; y: Float32Array; row: Uint32Array }[];
  /** Sent unasked, on the way to a keyframe that takes long. */
  preview?: boolean;
}

interface LifeColumns {
  family: string;
  first: number;
  parent: Int32Array;
  birth: Float64Array;
  end: Float64Array;
  length: Float32Array;
  rate: Float32Array;
  generation: Uint16Array;
  poleAge: Uint16Array;
  strain: Uint8Array;
}

interface FilmInfo {
  key: string;
  family?: string;
  diameter?: number;
  sliders?: Sliders;
  changes?: Change[];
  colour?: string;
  /** An earlier film that is the same as this one until `since`. */
  base?: string;
  since?: number;
}

type Reading = [time: number, shape: Shape | null, angles: number[]];

interface Packet {
  films?: FilmInfo[];
  lives?: LifeColumns[];
  frames?: Keyframe[];
  readings?: { film: string; readings: Reading[] }[];
}

/** The cells of one pane at one time. */
interface Picture {
  time: number;
  id: Uint32Array | null;
  x: Float32Array;
  y: Float32Array;
  angle: Float32Array;
  length: Float32Array;
  width: Float32Array;
  order: Float32Array | Uint8Array;
  pressure: Float32Array | null;
  shape: Shape | null;
  envelope: Point[][];
  /** This keyframe, or the one before. */
  from: Keyframe;
}

interface Line {
  colour: string;
  width: number;
  alpha: number;
  label?: string;
  [quantifier: string]: any;
}

interface Look {
  colour: string;
  safe: boolean;
  hull: boolean;
  envelope: boolean;
  poles: boolean;
  growth: boolean;
  theme: string;
  bare: boolean;
}

/** All that the player shows besides its films. */
interface View extends Look {
  shade: string;
  /** Of the clock. */
  playing: boolean;
  speed: number;
  end: number;
  finished: boolean;
  /** Whether the clock waits to jump to another time, or for new colonies. */
  seeking: boolean;
  /** Minutes between kept frames. */
  spacing: number;
  selected: number;
  species: string[];
  /** The paper's, of the selected colony's species: A, α, T_α and Θ. */
  cases: Amount[][];
  case_names: string[];
  /** Of the selected colony, at the time on show. */
  sliders: Sliders;
  status: string;
  warning: string;
  real: { name: string; widths: string; lines: Line[] };
  ghosts: Line[];
  measured: Line[];
  band: { curves: Record<string, number[]>; angles: number[]; d2: string } | null;
}

interface Constants {
  colourings: Record<string, { legend: string; ticks: string[]; palette: string[]; safePalette: string[] }>;
  series: string[];
  symbols: Record<string, string>;
  labels: Record<string, string>;
  curves: string[];
  angleEdges: number[];
  speeds: number[];
  speed: number;
  look: Look;
  /** The page's alone. */
  stops: Record<string, Amount[]>;
  heat: string[];
}
