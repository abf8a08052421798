// A finished file, as an encoder hands it to packaging.
import { statSync } from 'node:fs';

/** The bytes of a file, or else its path on disk. */
export type FileContent = Buffer | string;

export interface OutputFile {
  /** Its name in a zip or a multipart answer. */
  readonly name: string;
  readonly content: FileContent;
}

export function sizeOf(content: FileContent): number {
  return typeof content === 'string' ? statSync(content).size : content.length;
}
