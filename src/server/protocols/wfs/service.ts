// The way into WFS: finds a request's operation and version, and reports failures.
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import { markup } from '../../../shared/xml-text.js';
import { splitList } from '../../catalog/metadata.js';
import type { Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext, Outcome } from '../core/context.js';
import { negotiateVersion, notSupported, requireEnabled, xmlDocument } from '../core/ows-common.js';
import type { OwsRequest } from '../core/ows-request.js';
import { optional, required } from '../core/parameters.js';
import { getCapabilities } from './capabilities.js';
import { describeFeatureType } from './describe.js';
import { getFeature, getPropertyValue } from './get-feature.js';
import { describeStoredQueries, listStoredQueries } from './list-stored-queries.js';
import { mergedParameters, type WfsRequest } from './request.js';
import { findVersion, LATEST, VERSION_NUMBERS, VERSIONS, type WfsVersion } from './versions.js';

const OPERATIONS: Readonly<Record<string, (request: WfsRequest) => Promise<Outcome> | Outcome>> = {
  GetCapabilities: getCapabilities,
  DescribeFeatureType: describeFeatureType,
  GetFeature: getFeature,
  GetPropertyValue: getPropertyValue,
  ListStoredQueries: listStoredQueries,
  DescribeStoredQueries: describeStoredQueries,
};

/** GetCapabilities may list the versions that it accepts, or name one and get the nearest. */
function negotiatedVersion(parameters: Parameters, { map }: MapContext): WfsVersion {
  const accepted = splitList(optional(parameters, 'acceptVersions'));
  if (accepted.length === 0) {
    const wanted = optional(parameters, 'version') ?? map.metadata.get('wfs', 'getcapabilities_version');
    return negotiateVersion(wanted ?? LATEST.number, VERSIONS);
  }
  const version = accepted.map(findVersion).find(Boolean);
  if (version) return version;
  const message = `None of these versions is supported. Use one of: ${VERSION_NUMBERS.join(', ')}.`;
  throw new ServiceError({ status: 400, code: 'VersionNegotiationFailed', locator: 'acceptVersions', message });
}

/** Every other operation must name a version exactly. */
function statedVersion(parameters: Parameters): WfsVersion {
  const number = required(parameters, 'version');
  const version = findVersion(number);
  if (version) return version;
  throw invalidParameter('version', `The version ${quoted(number)} is not one of ${VERSION_NUMBERS.join(', ')}.`);
}

export function handleWfs(request: OwsRequest, context: MapContext): Promise<Outcome> | Outcome {
  const parameters = mergedParameters(request);
  const wanted = required(parameters, 'request');
  const operation = Object.keys(OPERATIONS).find((name) => name.toLowerCase() === wanted.toLowerCase());
  if (!operation) throw notSupported(wanted);
  const version = operation === 'GetCapabilities' ? negotiatedVersion(parameters, context) : statedVersion(parameters);
  if (!version.operations.includes(operation)) throw notSupported(operation, `is not part of WFS ${version.number}`);
  requireEnabled(context, 'wfs', operation);
  return OPERATIONS[operation]({ parameters, xml: request.xml, version, operation, context });
}

/** The exception report for a failure, in the form of the version that the request asked for. */
export function wfsException(
  { code, locator, message }: ServiceError,
  version: string | undefined,
): { contentType: string; body: string } {
  const { ows } = findVersion(version) ?? LATEST;
  const locatorAttribute = locator && markup` locator="${locator}"`;
  if (!ows) {
    return xmlDocument(markup`<ServiceExceptionReport version="1.2.0" xmlns="http://www.opengis.net/ogc">
<ServiceException code="${code}"${locatorAttribute}>${message}</ServiceException>
</ServiceExceptionReport>`);
  }
  return xmlDocument(markup`<ows:ExceptionReport version="${ows.reportVersion}" xmlns:ows="${ows.namespace}">
<ows:Exception exceptionCode="${code}"${locatorAttribute}><ows:ExceptionText>${message}</ows:ExceptionText></ows:Exception>
</ows:ExceptionReport>`);
}
