import { splitList } from '../../catalog/metadata.js';
import type { Parameters } from '../../catalog/model.js';
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import { markup } from '../../../shared/xml-text.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext, Outcome } from '../core/context.js';
import { negotiateVersion, notSupported, requireEnabled, xmlDocument } from '../core/ows-common.js';
import type { OwsRequest } from '../core/ows-request.js';
import { optional, required } from '../core/parameters.js';
import { getCapabilities } from './capabilities.js';
import { describeFeatureType } from './describe.js';
import { getFeature, getPropertyValue } from './get-feature.js';
import { mergedParameters, type WfsRequest } from './request.js';
import { describeStoredQueries, listStoredQueries } from './stored-queries.js';
import { findVersion, LATEST, VERSIONS, type WfsVersion } from './versions.js';

const OPERATIONS: Readonly<Record<string, (request: WfsRequest) => Promise<Outcome> | Outcome>> = {
  GetCapabilities: getCapabilities,
  DescribeFeatureType: describeFeatureType,
  GetFeature: getFeature,
  GetPropertyValue: getPropertyValue,
  ListStoredQueries: listStoredQueries,
  DescribeStoredQueries: describeStoredQueries,
};
const NUMBERS = VERSIONS.map(({ number }) => number);

function negotiated(parameters: Parameters, { map }: MapContext): WfsVersion {
  const accepted = splitList(optional(parameters, 'acceptVersions'));
  if (accepted.length === 0) {
    const wanted =
      optional(parameters, 'version') ?? map.metadata.get('wfs', 'getcapabilities_version') ?? LATEST.number;
    return findVersion(negotiateVersion(wanted, NUMBERS))!;
  }
  const version = accepted.map(findVersion).find(Boolean);
  if (version) return version;
  const message = `None of these versions is supported. Use one of: ${NUMBERS.join(', ')}.`;
  throw new ServiceError({ status: 400, code: 'VersionNegotiationFailed', locator: 'acceptVersions', message });
}

export function handleWfs(request: OwsRequest, context: MapContext): Promise<Outcome> | Outcome {
  const parameters = mergedParameters(request);
  const wanted = required(parameters, 'request');
  const operation = LATEST.operations.find((name) => name.toLowerCase() === wanted.toLowerCase());
  if (!operation) throw notSupported(wanted);
  const version =
    operation === 'GetCapabilities' ? negotiated(parameters, context) : findVersion(required(parameters, 'version'));
  if (!version) {
    throw invalidParameter(
      'version',
      `The version ${quoted(required(parameters, 'version'))} is not one of ${NUMBERS.join(', ')}.`,
    );
  }
  if (!version.operations.includes(operation)) throw notSupported(operation, `is not part of WFS ${version.number}`);
  requireEnabled(context, 'wfs', operation);
  return OPERATIONS[operation]({ parameters, xml: request.xml, version, operation, context });
}

/** The exception report for a failure, in the form of the version that the request asked for. */
export function wfsException(
  { code, locator, message }: ServiceError,
  request: OwsRequest,
): { contentType: string; body: string } {
  const { ows } = findVersion(optional(mergedParameters(request), 'version')) ?? LATEST;
  const located = locator && markup` locator="${locator}"`;
  if (!ows) {
    return xmlDocument(markup`<ServiceExceptionReport version="1.2.0" xmlns="http://www.opengis.net/ogc">
<ServiceException code="${code}"${located}>${message}</ServiceException>
</ServiceExceptionReport>`);
  }
  return xmlDocument(markup`<ows:ExceptionReport version="${ows.reportVersion}" xmlns:ows="${ows.namespace}">
<ows:Exception exceptionCode="${code}"${located}><ows:ExceptionText>${message}</ows:ExceptionText></ows:Exception>
</ows:ExceptionReport>`);
}
