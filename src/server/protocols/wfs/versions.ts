import type { FesVersion } from '../../filter/fes/capabilities.js';
import type { GmlVersion } from '../../../shared/query/gml-output.js';
import { squeezeMediaType } from '../core/layer-query.js';

/** All that differs between the versions of WFS. */
export interface WfsVersion {
  readonly number: '1.0.0' | '1.1.0' | '2.0.0';
  readonly namespace: string;
  readonly schema: string;
  /** OWS Common's namespace and the version of its exception reports; 1.0 has its own forms. */
  readonly ows?: { readonly namespace: string; readonly reportVersion: string };
  readonly filter: FesVersion;
  /** The default first. */
  readonly gml: readonly GmlVersion[];
  /** Whether `EPSG:4326` means latitude first. */
  readonly authorityAxes: boolean;
  readonly operations: readonly string[];
  /** What capabilities call a CRS. */
  readonly crsWord: 'SRS' | 'CRS';
  readonly qualifiesNames: boolean;
}

const BASIC = ['GetCapabilities', 'DescribeFeatureType', 'GetFeature'];

export const VERSIONS: readonly WfsVersion[] = [
  {
    number: '1.0.0',
    namespace: 'http://www.opengis.net/wfs',
    schema: 'wfs/1.0.0/WFS-basic.xsd',
    filter: '1.0',
    gml: ['2', '3.1'],
    authorityAxes: false,
    operations: BASIC,
    crsWord: 'SRS',
    qualifiesNames: false,
  },
  {
    number: '1.1.0',
    namespace: 'http://www.opengis.net/wfs',
    schema: 'wfs/1.1.0/wfs.xsd',
    ows: { namespace: 'http://www.opengis.net/ows', reportVersion: '1.1.0' },
    filter: '1.1',
    gml: ['3.1', '2'],
    authorityAxes: true,
    operations: BASIC,
    crsWord: 'SRS',
    qualifiesNames: false,
  },
  {
    number: '2.0.0',
    namespace: 'http://www.opengis.net/wfs/2.0',
    schema: 'wfs/2.0/wfs.xsd',
    ows: { namespace: 'http://www.opengis.net/ows/1.1', reportVersion: '2.0.0' },
    filter: '2.0',
    gml: ['3.2', '3.1', '2'],
    authorityAxes: true,
    crsWord: 'CRS',
    qualifiesNames: true,
    operations: [...BASIC, 'GetPropertyValue', 'ListStoredQueries', 'DescribeStoredQueries'],
  },
];

export const LATEST = VERSIONS.at(-1)!;

export function findVersion(number: string | undefined): WfsVersion | undefined {
  return VERSIONS.find((version) => version.number === (number === '2.0.2' ? '2.0.0' : number));
}

interface Gml {
  readonly namespace: string;
  readonly schema: string;
  /** What capabilities list; the first is the answer's type. */
  readonly mediaTypes: readonly string[];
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

/** The built-in GML that an OUTPUTFORMAT names, if it names one. */
export function findGml(version: WfsVersion, format: string | undefined): GmlVersion | undefined {
  if (format === undefined) return version.gml[0];
  const wanted = squeezeMediaType(format).replace(/;charset=.*/, '');
  if (wanted === 'text/xml') return version.gml[0];
  return version.gml.find((gml) =>
    [...GML[gml].mediaTypes, ...GML[gml].aliases].some((name) => squeezeMediaType(name) === wanted),
  );
}

/** A slash in a parameter needs quotes to be a valid header. */
export function gmlContentType(gml: GmlVersion): string {
  return `${GML[gml].mediaTypes.at(-1)!.replace(/gml\/[\d.]+/, '"$&"')}; charset=UTF-8`;
}
