/** All that differs between the versions of WMS. */
export interface WmsVersion {
  readonly number: '1.1.1' | '1.3.0';
  readonly crsWord: 'SRS' | 'CRS';
  /** Whether `EPSG:4326` means latitude first. */
  readonly authorityAxes: boolean;
  /** The names of a click's column and row. */
  readonly pixel: readonly [string, string];
  readonly capabilitiesType: string;
  readonly exceptionType: string;
}

export const VERSIONS: readonly WmsVersion[] = [
  {
    number: '1.1.1',
    crsWord: 'SRS',
    authorityAxes: false,
    pixel: ['X', 'Y'],
    capabilitiesType: 'application/vnd.ogc.wms_xml',
    exceptionType: 'application/vnd.ogc.se_xml',
  },
  {
    number: '1.3.0',
    crsWord: 'CRS',
    authorityAxes: true,
    pixel: ['I', 'J'],
    capabilitiesType: 'text/xml',
    exceptionType: 'text/xml',
  },
];
