import { type Metadata, splitList } from '../../catalog/metadata.js';

/** What a mapfile says about a map or a layer, for people to read. */
export interface Description {
  readonly title: string;
  readonly description?: string;
  readonly keywords: readonly string[];
  readonly attribution?: string;
}

/** The first of these texts that is set. A mapfile that began as a WMS often has its texts under `wms_` alone. */
function metadataText(metadata: Metadata, ...names: string[]): string | undefined {
  const ownTexts = names.map((name) => metadata.get('oga', name));
  const wmsTexts = names.map((name) => metadata.get('wms', name));
  return [...ownTexts, ...wmsTexts].find(Boolean);
}

export function describe({ name, metadata }: { readonly name: string; readonly metadata: Metadata }): Description {
  return {
    title: metadataText(metadata, 'title') ?? name,
    description: metadataText(metadata, 'description', 'abstract'),
    keywords: splitList(metadataText(metadata, 'keywords', 'keywordlist')),
    attribution: metadataText(metadata, 'attribution_title'),
  };
}
