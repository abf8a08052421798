/** What differs between the versions of WMS. */
export interface WmsVersion {
  readonly number: '1.1.1' | '1.3.0';
  /** What requests and capabilities call a CRS. */
  readonly crsWord: 'SRS' | 'CRS';
  /** Whether `EPSG:4326` means latitude first. */
  readonly authorityAxes: boolean;
  /** The parameters that hold a click's column and row. */
  readonly pixel: { readonly column: string; readonly row: string };
  readonly capabilitiesType: string;
  readonly capabilitiesRoot: string;
  readonly capabilitiesNamespace?: string;
  readonly serviceName: string;
  readonly exceptionType: string;
  /** What capabilities call that type. */
  readonly exceptionFormat: string;
}

export const WMS_1_1: WmsVersion = {
  number: '1.1.1',
  crsWord: 'SRS',
  authorityAxes: false,
  pixel: { column: 'X', row: 'Y' },
  capabilitiesType: 'application/vnd.ogc.wms_xml',
  capabilitiesRoot: 'WMT_MS_Capabilities',
  serviceName: 'OGC:WMS',
  exceptionType: 'application/vnd.ogc.se_xml',
  exceptionFormat: 'application/vnd.ogc.se_xml',
};

export const WMS_1_3: WmsVersion = {
  number: '1.3.0',
  crsWord: 'CRS',
  authorityAxes: true,
  pixel: { column: 'I', row: 'J' },
  capabilitiesType: 'text/xml',
  capabilitiesRoot: 'WMS_Capabilities',
  capabilitiesNamespace: 'http://www.opengis.net/wms',
  serviceName: 'WMS',
  exceptionType: 'text/xml',
  exceptionFormat: 'XML',
};

/** From the oldest to the latest. */
export const VERSIONS: readonly WmsVersion[] = [WMS_1_1, WMS_1_3];
