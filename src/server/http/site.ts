// The server as one client may see it.
import type { Site } from '../../../routes/plan.js';
import { notFound } from '../../shared/errors.js';
import { findNamed } from '../../shared/names.js';
import type { MapDefinition } from '../catalog/model.js';
import { quoted } from '../filter/nodes.js';
import type { Workers } from '../protocols/core/context.js';
import { recordsOf } from './answers.js';
import type { Backend, Visitor } from './backend.js';
import { RequestContext } from './request-context.js';

const NO_MAP = { sources: [] };

/** The named map, or the first if no name is given. */
function chosenMap(maps: readonly MapDefinition[], name: string | undefined): MapDefinition {
  if (name === undefined) return maps[0];
  const map = findNamed(maps, name);
  if (!map) throw notFound(`There is no map ${quoted(name)}. A map is chosen by its NAME, not by a path.`, 'map');
  return map;
}

function workersOf(backend: Backend): Workers {
  const { settings, catalog, call } = backend;
  return {
    settings,
    call,
    crsInfo: (id) => catalog.crsInfo(id),
    transformBox: (box, from, to) => catalog.transformBox(box, from, to),
    records: async (query) => recordsOf(await backend.read({ ...query, output: { kind: 'records' } }, NO_MAP)),
    read: async (query) => (await backend.read(query, NO_MAP)).bytes,
  };
}

export function siteFor(backend: Backend, visitor: Visitor): Site {
  const { settings, maps, builtInFormats } = backend;
  return {
    settings,
    maps,
    builtInFormats,
    context: (parameters, mapName) => new RequestContext(backend, chosenMap(maps, mapName), visitor, parameters),
    workers: () => workersOf(backend),
  };
}
