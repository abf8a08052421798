import { invalidParameter, type ServiceError } from '../../../shared/errors.js';
import { markup } from '../../../shared/xml-text.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext, Outcome } from '../core/context.js';
import { negotiateVersion, notSupported, requireEnabled, xmlDocument } from '../core/ows-common.js';
import type { OwsRequest } from '../core/ows-request.js';
import { optional, required } from '../core/parameters.js';
import { getCapabilities } from './capabilities.js';
import { getFeatureInfo } from './feature-info.js';
import { VERSIONS, type WmsVersion } from './versions.js';

const NUMBERS = VERSIONS.map(({ number }) => number);

function versionFor(wanted: string): WmsVersion {
  return VERSIONS[NUMBERS.indexOf(negotiateVersion(wanted, NUMBERS))];
}

export function handleWms({ parameters }: OwsRequest, context: MapContext): Promise<Outcome> {
  const operation = required(parameters, 'REQUEST');
  if (/^(get)?capabilities$/i.test(operation)) {
    requireEnabled(context, 'wms', 'GetCapabilities');
    const wanted =
      optional(parameters, 'VERSION', 'WMTVER') ?? context.map.metadata.get('wms', 'getcapabilities_version');
    return getCapabilities(parameters, versionFor(wanted ?? NUMBERS.at(-1)!), context);
  }
  if (/^(getmap|getlegendgraphic)$/i.test(operation))
    throw notSupported(operation, 'is not supported: this server gives features, and draws no maps');
  if (!/^(getfeatureinfo|feature_info)$/i.test(operation)) throw notSupported(operation);
  requireEnabled(context, 'wms', 'GetFeatureInfo');
  const version = required(parameters, 'VERSION', 'WMTVER');
  if (!/^1\.(0\.\d|1\.[01]|3\.0)$/.test(version))
    throw invalidParameter('VERSION', `The version ${quoted(version)} is not one of ${NUMBERS.join(', ')}.`);
  return getFeatureInfo(parameters, versionFor(version), context);
}

/** The exception report for a failure, in the form of the version that the request asked for. */
export function wmsException(
  { code, locator, message }: ServiceError,
  { parameters }: OwsRequest,
): { contentType: string; body: string } {
  const isOld = /^1\.[01]\./.test(optional(parameters, 'VERSION', 'WMTVER') ?? '');
  const { number, exceptionType } = VERSIONS[isOld ? 0 : 1];
  const report = markup`<ServiceExceptionReport version="${number}"${!isOld && markup` xmlns="http://www.opengis.net/ogc"`}>
<ServiceException code="${code}"${!isOld && locator && markup` locator="${locator}"`}>${message}</ServiceException>
</ServiceExceptionReport>`;
  return xmlDocument(report, `${exceptionType}; charset=UTF-8`);
}
