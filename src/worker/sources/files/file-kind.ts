// What a path's spelling says about how it is read.

/** A `single` file always holds one layer. An `other` file may hold several, which only GDAL can list. */
export type FileKind = 'geopackage' | 'shapefile' | 'text' | 'sheet' | 'zip' | 'single' | 'other';

const KINDS: readonly { readonly kind: FileKind; readonly pattern: RegExp }[] = [
  { kind: 'geopackage', pattern: /\.gpkg$/i },
  { kind: 'shapefile', pattern: /\.(shp|dbf)$/i },
  { kind: 'text', pattern: /\.(csv|tsv|psv|txt)$/i },
  { kind: 'sheet', pattern: /\.(xlsx|xlsm|xls|ods)$/i },
  { kind: 'zip', pattern: /\.(zip|shz|kmz)$/i },
  { kind: 'single', pattern: /\.(geojson|geojsonl|geojsons|ndjson|jsonl|fgb|mif|dxf|parquet)$/i },
  { kind: 'other', pattern: /\.(gml|kml|gpx|json|topojson|tab|vrt|ovf|sqlite|gdb)$/i },
];

export function kindOf(path: string): FileKind | undefined {
  return KINDS.find(({ pattern }) => pattern.test(path))?.kind;
}

/** Whether a folder is one dataset, as a File Geodatabase is, and not a collection of files. */
export function isDatasetFolder(path: string): boolean {
  return /\.gdb\/?$/i.test(path);
}

/** Whether a path is in one of GDAL's virtual file systems, such as `/vsizip/`, which Node cannot look into. */
export function isVirtual(path: string): boolean {
  return path.startsWith('/vsi');
}

/** Whether a file may be GML and is on disk, where the GML driver would write a `.gfs` beside it. */
export function isGmlOnDisk(path: string): boolean {
  return /^(?!\/vsi).*\.(gml|xml)$/i.test(path);
}

/** Whether a name is that of a hidden file, or of something that macOS or Windows leaves in folders and zips. */
export function isLitter(name: string): boolean {
  return name.startsWith('.') || /^(__MACOSX|Thumbs\.db|desktop\.ini)$/i.test(name);
}
