// The pages that are only text and tables: the API's reference, and errors.
import { STATUS_CODES } from 'node:http';
import type { ServiceError } from '../../shared/errors.js';
import { type Markup, markup, type MarkupValue } from '../../shared/xml-text.js';
import type { Layer } from '../catalog/model.js';
import { FUNCTIONS } from '../filter/cql2/functions.js';
import type { Outcome } from '../protocols/core/context.js';
import { describe } from '../protocols/ogcapi/description.js';
import { conformance } from '../protocols/ogcapi/documents.js';
import { type Operation, OPERATIONS, queryParameters } from '../protocols/ogcapi/operations.js';
import { propertiesOf, type SchemaKind } from '../protocols/ogcapi/property-schema.js';
import type { ApiRequest } from '../protocols/ogcapi/request.js';
import { table } from './elements.js';
import { page, type PageOutcome } from './layout.js';

function code(text: string): Markup {
  return markup`<code>${text}</code>`;
}

/** The page of the document at `path` below the API's root. */
function documentPage(request: ApiRequest, path: string, title: string, content: MarkupValue): Outcome {
  return page(request, {
    title,
    content: markup`<h1>${title}</h1>\n${content}`,
    json: request.addresses.local().api(path, { f: 'json' }),
  });
}

/** Only the section on selecting features starts open. */
function operationSection(operation: Operation): Markup {
  const { path, summary, selects } = operation;
  const methods = selects ? 'GET, POST' : 'GET';
  const rows = queryParameters(operation).map(({ name, schema, description }) => [
    code(name),
    schema.enum?.join(', ') ?? schema.type,
    description,
  ]);
  return markup`<details class="card"${selects && markup` open`}><summary><code>${methods} ${path}</code> ${summary}</summary>
${table(`Parameters of ${path}`, ['Parameter', 'Type', 'Meaning'], rows)}</details>\n`;
}

export function apiPage(request: ApiRequest): Outcome {
  const functions = request.addresses.local().api('/functions', { f: 'html' });
  const lead = markup`<p class="lead">OGC API Features, at ${code(request.addresses.root)}. Filters are CQL2, with <a href="${functions}">these functions</a>.</p>`;
  const sections = Object.values(OPERATIONS).map(operationSection);
  return documentPage(request, '/api', 'API', [lead, sections]);
}

export function conformancePage(request: ApiRequest): Outcome {
  const rows = conformance().conformsTo.map((uri) => [code(uri)]);
  const content = table('Conformance classes', ['Class'], rows);
  return documentPage(request, '/conformance', 'Conformance', content);
}

export function functionsPage(request: ApiRequest): Outcome {
  const rows = FUNCTIONS.map((entry) => {
    const signature = `${entry.name}(${entry.arguments.join(', ')})`;
    return [code(signature), entry.returns, entry.description];
  });
  const content = table('Functions', ['Function', 'Gives', 'Meaning'], rows);
  return documentPage(request, '/functions', 'Filter functions', content);
}

export function schemaPage(request: ApiRequest, layer: Layer, kind: SchemaKind): Outcome {
  const rows = Object.entries(propertiesOf(layer, kind)).map(([name, { type, format }]) => [
    code(name),
    format ?? type,
  ]);
  const content = table(kind, ['Property', 'Type'], rows);
  const path = `/collections/${encodeURIComponent(layer.name)}/${kind}`;
  return documentPage(request, path, `${describe(layer).title}: ${kind}`, content);
}

export function errorPage(request: ApiRequest, { status, message }: ServiceError): PageOutcome {
  const title = STATUS_CODES[status] ?? 'Error';
  return page(request, { title, status, content: markup`<h1>${title}</h1><p class="error">${message}</p>` });
}
