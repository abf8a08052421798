// What is known of an OGR driver: its metadata, corrected by its quirks.
import { Lru } from '../../../shared/lru.js';
import type { Driver } from '../../../shared/query/format.js';
import { isOn } from '../../../shared/spellings.js';
import { gdal } from '../../gdal.js';
import type { Capacity, DriverFormat } from '../encoder.js';
import { QUIRKS, type Quirks } from './quirks.js';

export interface DriverTraits extends Quirks {
  readonly holdsCurves: boolean;
  /** OGR's names of the field types that it keeps. */
  readonly types: readonly string[];
}

function metadataOf(name: string): Record<string, string | undefined> {
  return gdal.drivers.get(name).getMetadata();
}

function readTraits(name: string): DriverTraits {
  const metadata = metadataOf(name);
  const quirks = QUIRKS[name] ?? {};
  const claimedTypes = (metadata.DMD_CREATIONFIELDDATATYPES ?? 'Integer Real String').split(' ');
  return {
    extension: metadata.DMD_EXTENSION || metadata.DMD_EXTENSIONS?.split(' ')[0],
    ...quirks,
    holdsCurves: metadata.DCAP_CURVE_GEOMETRIES === 'YES' && !quirks.losesCurves,
    types: claimedTypes.filter((type) => !quirks.lossyTypes?.includes(type)),
  };
}

const knownTraits = new Lru<string, DriverTraits>(64);

export function traitsOf(name: string): DriverTraits {
  return knownTraits.obtain(name, () => readTraits(name));
}

/** What a driver can hold with this format's FORM and options. */
export function capacityOf({ driver, form, layerOptions }: DriverFormat): Capacity {
  const { crs = 'any', alwaysMerges, holdsManyLayers, namesByLayer } = traitsOf(driver);
  const isOneTableInOneFile = form === 'simple' && !holdsManyLayers && !namesByLayer;
  return {
    crs: isOn(layerOptions.RFC7946) ? 'wgs84' : crs,
    tables: alwaysMerges || isOneTableInOneFile ? 'one' : 'many',
  };
}

/** The drivers that can create a vector file. Those that write to a database or a service have no extension. */
export function listDrivers(): Driver[] {
  const drivers: Driver[] = [];
  for (const name of gdal.drivers.getNames()) {
    const metadata = metadataOf(name);
    const { extension, streams = false, namesByLayer = false, isFolder = false } = traitsOf(name);
    if (metadata.DCAP_VECTOR !== 'YES' || metadata.DCAP_CREATE !== 'YES' || !extension) continue;
    const writesToMemory = metadata.DCAP_VIRTUALIO === 'YES';
    drivers.push({ name, extension, streams, writesToMemory, needsSidecars: namesByLayer || isFolder });
  }
  return drivers;
}
