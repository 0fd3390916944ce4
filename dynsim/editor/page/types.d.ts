// What the server sends. The Python in views/ and running/ makes it.

declare const Plotly: any;

type Point = [number, number];
type Path = (string | number)[];

interface Pin {
  name: string;
  label: string;
  hint: string;
  out: boolean;
  kind: string;
  many: boolean;
  needed: boolean;
  unit: string | null;
  wires: string[];
  y: number;
}

interface Signal {
  name: string;
  unit: string | null;
  description: string;
  atPort: boolean;
}

interface Passage {
  kind: string;
  inlet: string;
  outlet: string;
}

interface Block {
  name: string;
  type: string;
  subject: string;
  caption: string;
  shared: string;
  form: string | null;
  settings: Record<string, any>;
  pins: Pin[];
  inputs: Signal[];
  outputs: Signal[];
  passages: Passage[];
  x: number;
  y: number;
  width: number;
  height: number;
  mirrored: boolean;
}

interface Wire {
  name: string;
  kind: string;
  source: string;
  target: string;
  /** Its two ends within any subsystems, as the results name them. */
  inner: [string, string];
  /** Made by a formula that names the signal. */
  implied: boolean;
}

interface Field {
  name: string;
  kind: string;
  description: string;
  unit: string | null;
  usualUnit: string;
  required: boolean;
  default: any;
  allowed: string;
  options: string[];
  lowest: number | null;
  highest: number | null;
  integer: boolean;
  isCost: boolean;
  axes: { name: string; unit: string }[];
  fields: Field[];
}

interface Mistake {
  text: string;
  line: number | null;
  scope: string[];
  wires: string[];
  block?: string | null;
  section?: string | null;
  setting?: string | null;
}

interface PaletteEntry {
  type: string;
  subject: string;
  summary: string;
  passages: Passage[];
}

interface OpenFile {
  name: string;
  text: string;
  exists: boolean;
  changed: boolean;
  recovered: boolean;
  conflict: boolean;
  draftFailure: string;
  canUndo: boolean;
  canRedo: boolean;
  options: Record<string, string>;
}

/** Without a file, it has only `folder`. */
interface View {
  folder: string;
  file: OpenFile;
  readable: boolean;
  scope: string[];
  scopes: string[][];
  /** The block by which the open subsystem was entered, such as `east/`; null if its results are not known. */
  prefix: string | null;
  currency: string;
  subsystemFiles: Record<string, string>;
  sections: Record<string, { description: string; value: any }>;
  diagram: {
    nodes: Block[];
    wires: Wire[];
    forms: Record<string, { summary: string; details: string; fields: Field[] }>;
    weather: Signal[];
  };
  palette: PaletteEntry[];
  plantForms: { economics: Field[]; events: Record<string, string[]> };
  mistakes: Mistake[];
  nativeCode: { block: string; file: string; digest: string }[];
}

interface Status {
  state: "running" | "blocked" | "current" | "failed" | "stopped" | "waiting";
  progress: { text: string; share: number | null } | null;
  problems: string[];
  automatic: boolean;
}

interface Results {
  key: string;
  summary: Record<string, any>;
  headlines: { key: string; label: string; number: string; unit: string }[];
  tables: Record<string, [string, string, string][]>;
  charts: Record<string, { data: any[]; layout: any } | null>;
  period: string;
  alerts: string[];
  warnings: string[];
  notes: string[];
  verdicts: { text: string; passed: boolean }[];
  series: Record<string, string>;
  wires: Record<string, string[]>;
  timeline: { start: number; step: number; rows: number; nominal: boolean; zone: string };
}

interface Instant {
  row: number;
  wires: Record<string, { value: number | null; unit: string }[]>;
  layers: Record<string, { zones: number[]; range: [number, number] }>;
}

interface State {
  view: View;
  status: Status;
  results: Results | null;
  pinned: Results | null;
  stepCheck: { key: string; error: number | null; notes: string[] } | null;
  notice: string | null;
  instant: Instant | null;
  selection: { blocks: string[]; wire: string | null };
  showsText: boolean;
  isConnected: boolean;
}

/** Where a value stands in the file. `base` stands in for the whole setting while the file has less than the path. */
interface Place {
  path: Path;
  base?: any;
}
