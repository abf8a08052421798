// Picks values out of the XML that WFS and WMS answer with. Names are local names, with no prefix.
import { parseXml } from '../../dist/src/shared/xml-parse.js';
import { textOf } from './read.js';

const parse = (text) => parseXml(text, { locator: 'answer', maxNesting: 100 });

/** The root element of an answer that succeeded. */
export const xmlOf = async (pending) => parse(await textOf(pending));

/** Every element of this name, at any depth, in the order of the document. */
export function findAll(element, name) {
  return element.children.flatMap((child) => [...(child.name === name ? [child] : []), ...findAll(child, name)]);
}

export const find = (element, name) => findAll(element, name)[0];
export const textsOf = (element, name) => findAll(element, name).map(({ text }) => text);
export const childNames = (element) => element.children.map(({ name }) => name);
export const attributesOf = (element) => ({ ...element.attributes });

/** The GML ids of the features in a WFS 2.0 collection. */
export function featureIds(collection) {
  const features = findAll(collection, 'member').map((member) => member.children[0]);
  return features.map((feature) => feature.attributes['gml:id']).filter(Boolean);
}

/** The status, the code and the locator of an exception report, as in `400 InvalidParameterValue count`. */
export async function refusalOf(pending) {
  const response = await pending;
  const [exception] = parse(await response.text()).children;
  const { code, exceptionCode, locator } = exception.attributes;
  return [response.status, code ?? exceptionCode, locator].filter(Boolean).join(' ');
}

export function postXml(server, body) {
  return server.get('/ows', {}, { method: 'POST', body, headers: { 'content-type': 'text/xml' } });
}
