import type { Inventory } from '../../shared/query/format.js';
import { builtInFormats } from '../encoders/formats.js';
import { listDrivers } from '../encoders/ogr/drivers.js';
import { gdal } from '../gdal.js';

export function inventory(): Inventory {
  const drivers = listDrivers();
  return { version: gdal.version, drivers, formats: builtInFormats(drivers) };
}
