// The elements that the service and its layers both have in the capabilities.
import { type Markup, markup } from '../../../shared/xml-text.js';
import { type Metadata, splitList } from '../../catalog/metadata.js';
import { tag } from '../core/ows-common.js';

export function onlineResource(href: string): Markup {
  return markup`<OnlineResource xmlns:xlink="http://www.w3.org/1999/xlink" xlink:type="simple" xlink:href="${href}"/>`;
}

/** The title, abstract and keywords. With a `keyPrefix` of `group_`, they come from `wms_group_title` and so on. */
export function description(metadata: Metadata, defaultTitle: string, keyPrefix = ''): Markup {
  const text = (key: string): string | undefined => metadata.get('wms', keyPrefix + key);
  const words = splitList(text('keywordlist')).map((word) => tag('Keyword', word));
  const keywords = words.length > 0 && markup`<KeywordList>${words}</KeywordList>`;
  return markup`<Title>${text('title') ?? defaultTitle}</Title>${tag('Abstract', text('abstract'))}${keywords}`;
}
