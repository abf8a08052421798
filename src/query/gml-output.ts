/** The built-in GML. */
export interface GmlOutput {
  readonly kind: 'gml';
  readonly version: '2' | '3.1' | '3.2';
}
