// What stands in for a default map that a client may not see. The server's root must answer all the same, since it
// leads to the other maps. None of those takes its place: one address would then give different clients different data.
import { Metadata } from '../catalog/metadata.js';
import type { MapDefinition } from '../catalog/model.js';
import type { MapView } from './map-view.js';

/** A map with no layers and nothing of the hidden one, except that it refuses whom that map's own IP lists refuse. */
export function blankMapFor({ openProtocols }: MapView): MapDefinition {
  return {
    name: 'ogrserve',
    folder: '',
    dataFolder: '',
    files: [],
    original: { text: '', path: '', included: new Map() },
    metadata: new Metadata(openProtocols.map((protocol) => [`${protocol}_enable_request`, '*'])),
    resolution: 72,
    formats: [],
    layers: [],
    problems: [],
  };
}
