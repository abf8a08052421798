// The one safe way to ask an OGR layer for its CRS.
//
// gdal-async files what `layer.srs` gives under the address of the layer's own reference, and keeps it there until it is
// garbage collected. Closing the dataset frees that address. The next reference that GDAL puts there, be it another
// layer's or one made from a code, then comes back as the old CRS. A geometry's `srs` has the same fault.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { gdal } from '../gdal.js';
import { crsIdOf } from './crs.js';

let collector: (() => void) | undefined;

function collectGarbage(): void {
  if (!collector) {
    // The flag gives `gc` to contexts made from here on.
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as () => void;
  }
  collector();
}

/** A function of its own, so that nothing holds the reference once it returns. */
function readCrsId(layer: gdal.Layer): string | undefined {
  // eslint-disable-next-line no-restricted-syntax -- its only caller has the reference collected
  return crsIdOf(layer.srs);
}

/** The id of a layer's CRS. It costs a full garbage collection, so ask when a source is prepared, not for each request. */
export function crsIdOfLayer(layer: gdal.Layer): string | undefined {
  try {
    return readCrsId(layer);
  } finally {
    collectGarbage();
  }
}
