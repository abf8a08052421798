import { STATUS_CODES } from 'node:http';
import type { Layer } from '../catalog/model.js';
import type { ServiceError } from '../../shared/errors.js';
import { type Markup, markup, type MarkupValue } from '../../shared/xml-text.js';
import { FUNCTIONS } from '../filter/cql2/functions.js';
import { describe } from '../protocols/ogcapi/description.js';
import { conformance, matchingLayers } from '../protocols/ogcapi/documents.js';
import { queryParameters } from '../protocols/ogcapi/openapi.js';
import { OPERATIONS } from '../protocols/ogcapi/operations.js';
import { read } from '../protocols/ogcapi/parameters.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { hasAuthority } from '../../shared/query/crs-name.js';
import type { Outcome } from '../protocols/core/context.js';
import { counted, hiddenInputs, page, table } from './layout.js';

const code = (text: string): Markup => markup`<code>${text}</code>`;

export function layerFacts({ geometry, crs, fields }: Layer): Markup {
  const facts = [geometry?.type ?? 'No geometry', crs && hasAuthority(crs) && crs, counted(fields.length, 'field')];
  return markup`<ul class="chips">${facts.map((fact) => fact && markup`<li>${fact}</li>`)}</ul>`;
}

export async function layersPage(request: ApiRequest): Promise<Outcome> {
  const addresses = request.addresses.local();
  const { title, description, attribution } = describe(request.context.map);
  const search = read(request.values, 'q');
  const layers = await matchingLayers(request);
  const [action, query] = addresses.api('/collections', { f: 'html' }).split('?');
  const card = (
    layer: Layer,
  ): Markup => markup`<li class="card"><h2><a href="${addresses.layer(layer.definition, '/items', { f: 'html' })}">${describe(layer).title}</a></h2>
<p>${describe(layer).description}</p>${layerFacts(layer)}</li>\n`;
  const others = request
    .otherMaps()
    .map((map) => markup`<li><a href="${addresses.server(map.path, { f: 'html' })}">${map.title}</a></li>`);
  const content = markup`<h1>${title}</h1>
<p class="lead">${description} ${attribution}</p>
<form class="search" role="search" action="${action}">${hiddenInputs(new URLSearchParams(query))}
<input type="search" name="q" value="${search}" aria-label="Search layers" placeholder="Search layers"><button>Search</button></form>
<p class="muted" role="status">${counted(layers.length, 'layer')}${search && markup` for “${search}”`}</p>
<ul class="cards">${layers.map(card)}</ul>
${others.length > 0 && markup`<h2>Other maps</h2><ul>${others}</ul>`}
<p class="muted">For programs: <a href="${addresses.api('', { f: 'json' })}">OGC API Features</a> ·
<a href="${addresses.api('/conformance', { f: 'html' })}">Conformance</a> ·
<a href="${addresses.ows({ SERVICE: 'WFS', REQUEST: 'GetCapabilities' })}">WFS capabilities</a></p>`;
  return page(request, { title, content, json: addresses.api('/collections', { f: 'json' }) });
}

function plainPage(request: ApiRequest, path: string, title: string, content: MarkupValue): Outcome {
  return page(request, {
    title,
    content: markup`<h1>${title}</h1>\n${content}`,
    json: request.addresses.local().api(path, { f: 'json' }),
  });
}

export function apiPage(request: ApiRequest): Outcome {
  const sections = Object.values(OPERATIONS).map((operation) => {
    const rows = queryParameters(operation).map(([name, { schema, description }]) => [
      code(name),
      schema.enum?.join(', ') ?? schema.type,
      description,
    ]);
    return markup`<details class="card"${operation.selects && markup` open`}><summary><code>GET${operation.selects && ', POST'} ${operation.path}</code> ${operation.summary}</summary>
${table(`Parameters of ${operation.path}`, ['Parameter', 'Type', 'Meaning'], rows)}</details>\n`;
  });
  const functions = request.addresses.local().api('/functions', { f: 'html' });
  const lead = markup`<p class="lead">OGC API Features, at ${code(request.addresses.root)}. Filters are CQL2, with <a href="${functions}">these functions</a>.</p>`;
  return plainPage(request, '/api', 'API', [lead, sections]);
}

export function conformancePage(request: ApiRequest): Outcome {
  return plainPage(
    request,
    '/conformance',
    'Conformance',
    table(
      'Conformance classes',
      ['Class'],
      conformance().conformsTo.map((uri) => [code(uri)]),
    ),
  );
}

export function functionsPage(request: ApiRequest): Outcome {
  const rows = FUNCTIONS.map((entry) => [
    code(`${entry.name}(${entry.arguments.join(', ')})`),
    entry.returns,
    entry.description,
  ]);
  return plainPage(
    request,
    '/functions',
    'Filter functions',
    table('Functions', ['Function', 'Gives', 'Meaning'], rows),
  );
}

export function schemaPage(request: ApiRequest, layer: Layer, kind: string, schema: object): Outcome {
  const { properties } = schema as { properties: Record<string, { type?: string; format?: string }> };
  const rows = Object.entries(properties).map(([name, { type, format }]) => [code(name), format ?? type]);
  return plainPage(
    request,
    `/collections/${encodeURIComponent(layer.name)}/${kind}`,
    `${describe(layer).title}: ${kind}`,
    table(kind, ['Property', 'Type'], rows),
  );
}

export function errorPage(request: ApiRequest, { status, message }: ServiceError): ReturnType<typeof page> {
  const title = STATUS_CODES[status] ?? 'Error';
  return page(request, { title, status, content: markup`<h1>${title}</h1><p class="error">${message}</p>` });
}
