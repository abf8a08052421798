import iconv from 'iconv-lite';
import { SaxesParser } from 'saxes';
import { sourceFault } from '../../../shared/errors.js';
import { chunksOf, headOf } from '../../file-bytes.js';

/** GDAL's XML drivers take a file that is cut short or malformed for one with fewer features. */
export function checkXmlIsWhole(path: string): void {
  const head = headOf(path, 200);
  const stated = /^(fffe|feff)/.test(head.toString('hex'))
    ? 'utf-16'
    : /encoding=["']([\w-]+)/.exec(head.toString('latin1'))?.[1];
  const decoder = iconv.getDecoder(stated && iconv.encodingExists(stated) ? stated : 'utf-8');
  const parser = new SaxesParser({ xmlns: false });
  parser.on('error', ({ message }) => {
    if (/undefined entity/.test(message)) return;
    throw sourceFault(`${path} is cut short or not well formed, at ${message.slice(0, 120)}`);
  });
  for (const chunk of chunksOf(path)) parser.write(decoder.write(chunk));
  parser.close();
}
