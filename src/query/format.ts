/** An OUTPUTFORMAT, or a built-in format. */
export interface OutputFormat {
  readonly name: string;
  /** The OGR driver, spelled as GDAL spells it. */
  readonly driver: string;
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
  /** Every other FORMATOPTION, with keys in upper case. */
  readonly otherOptions: Readonly<Record<string, string>>;
}
