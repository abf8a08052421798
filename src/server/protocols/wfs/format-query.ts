// Builds the query for an answer in one of the map's output formats.
import { readdirSync, type Stats, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { Field, LayerQuery, Query } from '../../../shared/query/query.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import { splitList } from '../../catalog/metadata.js';
import type { Layer } from '../../catalog/model.js';
import type { MapFacts } from '../core/context.js';
import { layerQuery } from '../core/layer-query.js';
import type { Paging } from './paging.js';
import { chosenProperties } from './properties.js';
import type { WfsRequest } from './request.js';
import type { ResolvedQuery } from './resolve-queries.js';

function statsOf(path: string): Stats | undefined {
  return statSync(path, { throwIfNoEntry: false });
}

/** The file at this path, or the files directly in this folder. */
function filesAt(path: string): string[] {
  const paths = statsOf(path)?.isDirectory() ? readdirSync(path).map((name) => join(path, name)) : [path];
  return paths.filter((candidate) => statsOf(candidate)?.isFile());
}

function additionalFiles({ metadata }: Layer, map: MapFacts): LayerQuery['extraFiles'] {
  const names = splitList(metadata.inherited('wfs', 'additional_files_in_output'));
  const files = names.flatMap((name) => filesAt(resolve(map.dataFolder, name)));
  return files.length > 0 ? files.map((path) => ({ path, name: basename(path) })) : undefined;
}

/** In the layer's order, since GML's groups mean nothing to these formats. */
function chosenFields(resolved: ResolvedQuery): readonly Field[] {
  const { layer, written } = resolved;
  const { items } = chosenProperties(resolved);
  if (!written.properties && items.length >= layer.fields.length) return layer.fields;
  return layer.fields.filter((field) => items.some((item) => item.field === field));
}

/** As in MapServer, these formats have the geometry whatever PROPERTYNAME says. */
export function formatQuery(
  { parameters, context }: WfsRequest,
  queries: readonly ResolvedQuery[],
  format: OutputFormat,
  { offset, limit, skipsCount }: Paging,
): Query {
  const layers = queries.map((resolved) => {
    const fields = chosenFields(resolved);
    const extraFiles = format.form === 'simple' ? undefined : additionalFiles(resolved.layer, context.map);
    return layerQuery(resolved.layer, { fields, extraFiles, ...resolved.parts });
  });
  const options = readExportOptions((name) => parameters.get(name.toLowerCase()), context.settings, format);
  return {
    layers,
    offset,
    limit,
    skipsCount,
    options,
    output: { kind: 'format', format: withChoices(format, parameters) },
  };
}
