// The server as one client may see it.
import type { ListedMap, Site } from '../../../routes/plan.js';
import { notFound } from '../../shared/errors.js';
import { findNamed } from '../../shared/names.js';
import type { MapDefinition } from '../catalog/model.js';
import { quoted } from '../filter/nodes.js';
import type { Workers } from '../protocols/core/context.js';
import { recordsOf } from './answers.js';
import type { Backend, Visitor } from './backend.js';
import { blankMapFor } from './blank-map.js';
import { MapView, viewOf } from './map-view.js';
import { type ChosenMap, RequestContext } from './request-context.js';

const NO_MAP = { sources: [] };

function orBlank(view: MapView, visitor: Visitor): MapView {
  return view.isHidden ? new MapView(blankMapFor(view), visitor.client, '') : view;
}

function defaultView(maps: readonly MapDefinition[], visitor: Visitor): MapView {
  const view = viewOf(maps[0], visitor);
  view.throwIfUndecided();
  return orBlank(view, visitor);
}

/** A hidden map is passed over, as if the server did not have it. */
function namedView(maps: readonly MapDefinition[], name: string, visitor: Visitor): MapView {
  const map = findNamed(maps, name);
  if (!map) throw notFound(`There is no map ${quoted(name)}. A map is chosen by its NAME, not by a path.`, 'map');
  const view = viewOf(map, visitor);
  view.throwIfUndecided();
  if (!view.isHidden) return view;
  // Another map's name may differ from this one in letter case alone.
  const others = maps.filter((other) => other !== map);
  return namedView(others, name, visitor);
}

/** The named map, or the first if no name is given. */
function chosenMap(maps: readonly MapDefinition[], name: string | undefined, visitor: Visitor): ChosenMap {
  if (name === undefined) return { view: defaultView(maps, visitor), isDefault: true };
  const view = namedView(maps, name, visitor);
  return { view, isDefault: view.map === maps[0] };
}

function listed(view: MapView): ListedMap {
  return { name: view.map.name, formats: () => view.formats() };
}

function listedMaps(maps: readonly MapDefinition[], visitor: Visitor): ListedMap[] {
  const [first, ...others] = maps.map((map) => viewOf(map, visitor));
  return [orBlank(first, visitor), ...others.filter(({ isHidden }) => !isHidden)].map(listed);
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
    maps: () => listedMaps(maps, visitor),
    builtInFormats,
    context: (parameters, mapName) =>
      new RequestContext(backend, chosenMap(maps, mapName, visitor), visitor.baseUrl, parameters),
    workers: () => workersOf(backend),
  };
}
