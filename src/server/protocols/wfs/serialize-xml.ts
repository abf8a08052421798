import type { XmlElement } from '../../../shared/xml-parse.js';
import { type Markup, markup } from '../../../shared/xml-text.js';

/** A parsed element as XML again. An element with children loses its own text. */
export function serialized({ name, prefix, attributes, children, text }: XmlElement): Markup {
  const fullName = prefix ? `${prefix}:${name}` : name;
  const attributeList = Object.entries(attributes).map(([key, value]) => markup` ${key}="${value}"`);
  const content = children.length > 0 ? children.map(serialized) : text;
  return markup`<${fullName}${attributeList}>${content}</${fullName}>`;
}
