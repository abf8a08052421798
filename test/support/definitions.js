// Reads mapfile text into definitions, for the tests of the catalog that need no data.
import { defineMap } from '../../dist/src/server/catalog/map-definition.js';
import { parseMapfile } from '../../dist/src/server/mapfile/read.js';

/** The map with this between MAP and END. */
export function mapOf(body) {
  return defineMap(parseMapfile(`MAP ${body} END`, 'a.map'), { drivers: [], formats: [] });
}

/** The layer with this between its name and END. Throws if it is not published. */
export function layerOf(keywords, beforeLayer = '') {
  const { layers, problems } = mapOf(`${beforeLayer} LAYER NAME a ${keywords} END`);
  if (problems.length > 0) throw new Error(problems[0].message);
  return layers.find(({ name }) => name === 'a');
}

/** That layer's source, as a worker is sent it, for a request with these parameters. */
export function sourceOf(keywords, { beforeLayer, parameters = {} } = {}) {
  const { source } = layerOf(keywords, beforeLayer).content(new Map(Object.entries(parameters)));
  return JSON.parse(JSON.stringify(source));
}
