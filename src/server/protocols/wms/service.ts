// The way into WMS: finds a request's operation and version, and reports failures.
import { invalidParameter, type ServiceError } from '../../../shared/errors.js';
import { markup } from '../../../shared/xml-text.js';
import type { Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext, Outcome } from '../core/context.js';
import { negotiateVersion, notSupported, requireEnabled, xmlDocument } from '../core/ows-common.js';
import type { OwsRequest } from '../core/ows-request.js';
import { optional, required } from '../core/parameters.js';
import { getCapabilities } from './capabilities.js';
import { getFeatureInfo } from './feature-info.js';
import { VERSIONS, WMS_1_1, WMS_1_3 } from './versions.js';

/** The versions that GetFeatureInfo accepts. Those before 1.1.1 are answered as 1.1.1. */
const ACCEPTED_VERSION = /^1\.(0\.\d|1\.[01]|3\.0)$/;

function handleCapabilities(parameters: Parameters, context: MapContext): Promise<Outcome> {
  requireEnabled(context, 'wms', 'GetCapabilities');
  const wanted =
    optional(parameters, 'VERSION', 'WMTVER') ?? context.map.metadata.get('wms', 'getcapabilities_version');
  return getCapabilities(parameters, negotiateVersion(wanted ?? WMS_1_3.number, VERSIONS), context);
}

function handleFeatureInfo(parameters: Parameters, context: MapContext): Promise<Outcome> {
  requireEnabled(context, 'wms', 'GetFeatureInfo');
  const wanted = required(parameters, 'VERSION', 'WMTVER');
  if (!ACCEPTED_VERSION.test(wanted)) {
    const numbers = VERSIONS.map(({ number }) => number).join(', ');
    throw invalidParameter('VERSION', `The version ${quoted(wanted)} is not one of ${numbers}.`);
  }
  return getFeatureInfo(parameters, negotiateVersion(wanted, VERSIONS), context);
}

export function handleWms({ parameters }: OwsRequest, context: MapContext): Promise<Outcome> {
  const operation = required(parameters, 'REQUEST');
  // `capabilities` and `feature_info` are the names of WMS 1.0, as is the parameter WMTVER.
  if (/^(getcapabilities|capabilities)$/i.test(operation)) return handleCapabilities(parameters, context);
  if (/^(getfeatureinfo|feature_info)$/i.test(operation)) return handleFeatureInfo(parameters, context);
  if (/^(getmap|getlegendgraphic)$/i.test(operation)) {
    throw notSupported(operation, 'is not supported: this server gives features, and draws no maps');
  }
  throw notSupported(operation);
}

/** The exception report for a failure, in the form of the version that the request asked for. */
export function wmsException(
  { code, locator, message }: ServiceError,
  version: string | undefined,
): { contentType: string; body: string } {
  const isOld = /^1\.[01]\./.test(version ?? '');
  const { number, exceptionType } = isOld ? WMS_1_1 : WMS_1_3;
  const namespace = !isOld && markup` xmlns="http://www.opengis.net/ogc"`;
  const locatorAttribute = !isOld && locator && markup` locator="${locator}"`;
  const report = markup`<ServiceExceptionReport version="${number}"${namespace}>
<ServiceException code="${code}"${locatorAttribute}>${message}</ServiceException>
</ServiceExceptionReport>`;
  return xmlDocument(report, `${exceptionType}; charset=UTF-8`);
}
