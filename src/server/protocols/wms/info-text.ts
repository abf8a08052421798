// Lays out what a click found, as MapServer's plain text or as a page of tables.
import type { FeatureRecord, Field } from '../../../shared/query/query.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import type { Layer } from '../../catalog/model.js';
import type { Outcome } from '../core/context.js';

/** The features that a click found in one layer. */
export interface LayerHits {
  readonly layer: Layer;
  readonly records: readonly FeatureRecord[];
}

const STYLE = [
  'table{border-collapse:collapse;margin-bottom:1em;font:14px sans-serif}',
  'caption{font-weight:bold;text-align:left}',
  'td,th{border:1px solid #bbb;padding:2px 6px}',
].join('');

/** MapServer's text uses a `wms_` or an `ows_` alias, but no `gml_` one. */
function textName({ metadata }: Layer, { name, column }: Field): string {
  const alias = (prefix: string): string | undefined => metadata.exact(`${prefix}_${column.name}_alias`);
  const withoutGmlAlias = alias('gml') === undefined ? name : column.name;
  return alias('wms') ?? alias('ows') ?? withoutGmlAlias;
}

function oneLine(value: unknown): string {
  return String(value ?? '').replace(/[\r\n]+/g, ' ');
}

function textLines({ layer, records }: LayerHits): string[] {
  const names = layer.fields.map((field) => textName(layer, field));
  const featureLines = records.flatMap(({ id, values }) => [
    `  Feature ${oneLine(id)}: `,
    ...names.map((name, index) => `    ${name} = '${oneLine(values[index])}'`),
  ]);
  return ['', `Layer '${layer.name}'`, ...featureLines];
}

export function plainText(hits: readonly LayerHits[]): Outcome {
  const lines = hits.length > 0 ? hits.flatMap(textLines) : ['', '  Search returned no results.'];
  return { contentType: 'text/plain; charset=UTF-8', body: `GetFeatureInfo results:\n${lines.join('\n')}\n` };
}

function htmlRow({ values }: FeatureRecord): Markup {
  const cells = values.map((value) => markup`<td>${value}</td>`);
  return markup`<tr>${cells}</tr>\n`;
}

function htmlTable({ layer, records }: LayerHits): Markup {
  const title = layer.metadata.get('wms', 'title') ?? layer.name;
  const headings = layer.fields.map(({ name }) => markup`<th scope="col">${name}</th>`);
  return markup`<table><caption>${title}</caption>
<tr>${headings}</tr>
${records.map(htmlRow)}</table>\n`;
}

export function htmlPage(hits: readonly LayerHits[]): Outcome {
  const page = markup`<!doctype html>
<html><head><meta charset="utf-8"><title>Feature information</title>
<style>${STYLE}</style>
</head><body>${hits.map(htmlTable)}</body></html>\n`;
  return {
    contentType: 'text/html; charset=UTF-8',
    body: page.text,
    headers: { 'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'" },
  };
}
