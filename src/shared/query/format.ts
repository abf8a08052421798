/** An OUTPUTFORMAT, or a built-in format. */
export interface OutputFormat {
  readonly name: string;
  /** The OGR driver, spelled as GDAL spells it. A built-in format with an encoder of its own may have none. */
  readonly driver?: string;
  readonly mimeType: string;
  readonly storage: 'memory' | 'filesystem' | 'stream';
  readonly form: 'simple' | 'multipart' | 'zip';
  readonly filename: string;
  /** DSCO: and LCO: options, with keys in upper case. */
  readonly datasetOptions: Readonly<Record<string, string>>;
  readonly layerOptions: Readonly<Record<string, string>>;
  readonly useFeatureId: boolean;
  /** Puts a `'` before CSV text that a spreadsheet would run. */
  readonly guardFormulas: boolean;
  /** Export options that apply unless the request gives its own, as text by name. */
  readonly exportDefaults: Readonly<Record<string, string>>;
  /** The creation options that a client may set, such as `LCO:SEPARATOR`, each with the values that it may choose. */
  readonly choices: Readonly<Record<string, readonly string[]>>;
}

/** An OGR driver that can create datasets. */
export interface Driver {
  readonly name: string;
  readonly extension?: string;
  readonly writesToMemory: boolean;
  /** It can write one plain file from start to end, without going back. */
  readonly streams: boolean;
  /** Its primary file lacks data that other files hold. */
  readonly needsSidecars: boolean;
}

/** What the workers can write, which depends on their GDAL. */
export interface Inventory {
  /** The version of GDAL. */
  readonly version: string;
  readonly drivers: readonly Driver[];
  /** The formats that need no OUTPUTFORMAT. */
  readonly formats: readonly OutputFormat[];
}
