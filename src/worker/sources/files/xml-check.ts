import iconv from 'iconv-lite';
import { SaxesParser } from 'saxes';
import { sourceFault } from '../../../shared/errors.js';
import { chunksOf, headOf } from '../../file-bytes.js';
import { hasUtf16Mark } from './code-page.js';

function encodingOf(path: string): string {
  const head = headOf(path, 200);
  if (hasUtf16Mark(head)) return 'utf-16';
  const declared = /encoding=["']([\w-]+)/.exec(head.toString('latin1'))?.[1];
  return declared && iconv.encodingExists(declared) ? declared : 'utf-8';
}

/** GDAL's XML drivers take a file that is cut short or malformed for one with fewer features. */
export function checkXmlIsWhole(path: string): void {
  const decoder = iconv.getDecoder(encodingOf(path));
  const parser = new SaxesParser({ xmlns: false });
  parser.on('error', ({ message }) => {
    // This parser reads no DTD, so it does not know the entities that one declares.
    if (/undefined entity/.test(message)) return;
    throw sourceFault(`${path} is cut short or not well formed, at ${message.slice(0, 120)}`);
  });
  for (const chunk of chunksOf(path)) parser.write(decoder.write(chunk));
  parser.close();
}
