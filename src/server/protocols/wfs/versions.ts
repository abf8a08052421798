// The versions of WFS and of GML, each in a table.
import type { GmlVersion } from '../../../shared/query/gml-output.js';
import type { FesVersion } from '../../filter/fes/capabilities.js';
import { squeezeMediaType } from '../core/layer-query.js';

/** What differs between the versions of WFS. */
export interface WfsVersion {
  readonly number: '1.0.0' | '1.1.0' | '2.0.0';
  readonly namespace: string;
  /** Paths below OGC's schema repository: for features, and for capabilities. */
  readonly schema: string;
  readonly capabilitiesSchema: string;
  /** OWS Common's namespace and the version of its exception reports; 1.0 has its own forms. */
  readonly ows?: { readonly namespace: string; readonly reportVersion: string };
  readonly filter: FesVersion;
  /** The versions of GML on offer, the default first. */
  readonly gml: readonly GmlVersion[];
  /** Whether `EPSG:4326` means latitude first. */
  readonly authorityAxes: boolean;
  readonly operations: readonly string[];
  /** What capabilities call a CRS. */
  readonly crsWord: 'SRS' | 'CRS';
  /** Whether capabilities give type names with their prefix. */
  readonly qualifiesNames: boolean;
  /** Whether a collection links to the next and the previous page. */
  readonly hasPageLinks: boolean;
}

const BASIC_OPERATIONS = ['GetCapabilities', 'DescribeFeatureType', 'GetFeature'];

/** From the oldest to the latest. */
export const VERSIONS: readonly WfsVersion[] = [
  {
    number: '1.0.0',
    namespace: 'http://www.opengis.net/wfs',
    schema: 'wfs/1.0.0/WFS-basic.xsd',
    capabilitiesSchema: 'wfs/1.0.0/WFS-capabilities.xsd',
    filter: '1.0',
    gml: ['2', '3.1'],
    authorityAxes: false,
    operations: BASIC_OPERATIONS,
    crsWord: 'SRS',
    qualifiesNames: false,
    hasPageLinks: false,
  },
  {
    number: '1.1.0',
    namespace: 'http://www.opengis.net/wfs',
    schema: 'wfs/1.1.0/wfs.xsd',
    capabilitiesSchema: 'wfs/1.1.0/wfs.xsd',
    ows: { namespace: 'http://www.opengis.net/ows', reportVersion: '1.1.0' },
    filter: '1.1',
    gml: ['3.1', '2'],
    authorityAxes: true,
    operations: BASIC_OPERATIONS,
    crsWord: 'SRS',
    qualifiesNames: false,
    hasPageLinks: false,
  },
  {
    number: '2.0.0',
    namespace: 'http://www.opengis.net/wfs/2.0',
    schema: 'wfs/2.0/wfs.xsd',
    capabilitiesSchema: 'wfs/2.0/wfs.xsd',
    ows: { namespace: 'http://www.opengis.net/ows/1.1', reportVersion: '2.0.0' },
    filter: '2.0',
    gml: ['3.2', '3.1', '2'],
    authorityAxes: true,
    operations: [...BASIC_OPERATIONS, 'GetPropertyValue', 'ListStoredQueries', 'DescribeStoredQueries'],
    crsWord: 'CRS',
    qualifiesNames: true,
    hasPageLinks: true,
  },
];

export const LATEST = VERSIONS[VERSIONS.length - 1];
export const VERSION_NUMBERS = VERSIONS.map(({ number }) => number);

export function findVersion(number: string | undefined): WfsVersion | undefined {
  // 2.0.2 only corrects the text of 2.0.0.
  const wanted = number === '2.0.2' ? '2.0.0' : number;
  return VERSIONS.find((version) => version.number === wanted);
}

interface Gml {
  readonly namespace: string;
  readonly schema: string;
  /** What capabilities list. Links to schemas ask for the first, and answers are sent as the last. */
  readonly mediaTypes: readonly string[];
  /** Other values of OUTPUTFORMAT. Error messages suggest the first. */
  readonly aliases: readonly string[];
  readonly featureElement: string;
}

export const GML: Readonly<Record<GmlVersion, Gml>> = {
  '2': {
    namespace: 'http://www.opengis.net/gml',
    schema: 'gml/2.1.2/feature.xsd',
    featureElement: 'gml:_Feature',
    mediaTypes: ['text/xml; subtype=gml/2.1.2'],
    aliases: ['GML2', 'XMLSCHEMA', 'application/gml+xml; version=2.1'],
  },
  '3.1': {
    namespace: 'http://www.opengis.net/gml',
    schema: 'gml/3.1.1/base/gml.xsd',
    featureElement: 'gml:_Feature',
    mediaTypes: ['text/xml; subtype=gml/3.1.1'],
    aliases: ['GML3', 'SFE_XMLSCHEMA', 'application/gml+xml; version=3.1'],
  },
  '3.2': {
    namespace: 'http://www.opengis.net/gml/3.2',
    schema: 'gml/3.2.1/gml.xsd',
    featureElement: 'gml:AbstractFeature',
    mediaTypes: ['application/gml+xml; version=3.2', 'text/xml; subtype=gml/3.2.1'],
    aliases: ['GML32', 'text/xml; subtype=gml/3.2'],
  },
};

export function defaultGml(version: WfsVersion): GmlVersion {
  return version.gml[0];
}

/** The built-in GML that an OUTPUTFORMAT names, if it names one. */
export function findGml(version: WfsVersion, format: string): GmlVersion | undefined {
  const wanted = squeezeMediaType(format).replace(/;charset=.*/, '');
  if (wanted === 'text/xml') return defaultGml(version);
  return version.gml.find((gml) => {
    const names = [...GML[gml].mediaTypes, ...GML[gml].aliases];
    return names.some((name) => squeezeMediaType(name) === wanted);
  });
}

/** Whether an OUTPUTFORMAT asks for JSON of any kind. */
export function isJsonFormat(format: string | undefined): boolean {
  return /json/i.test(format ?? '');
}

export function gmlContentType(gml: GmlVersion): string {
  const { mediaTypes } = GML[gml];
  const mediaType = mediaTypes[mediaTypes.length - 1];
  // A slash in a parameter needs quotes to be a valid header.
  const withQuotes = mediaType.replace(/gml\/[\d.]+/, '"$&"');
  return `${withQuotes}; charset=UTF-8`;
}
