import iconv from 'iconv-lite';
import { sourceFault } from '../../../shared/errors.js';

/** A code page as a `.cpg` or an ENCODING spells it, in the spelling that GDAL takes. */
export function codePage(name: string, where: string): string {
  const text = name
    .replace(/^\ufeff/, '')
    .trim()
    .toUpperCase();
  const [, latin] = /^(?:ISO)?[-_ ]?8859[-_ ]?(\d+)$/.exec(text) ?? [];
  const [, number] = /^(?:ANSI|OEM|CP|WINDOWS|WIN)?[-_ ]?(\d+)$/.exec(text) ?? [];
  const known = /^(UTF-?8|65001)$/.test(text) ? 'UTF-8' : latin ? `ISO-8859-${latin}` : number ? `CP${number}` : text;
  if (!iconv.encodingExists(known))
    throw sourceFault(`the encoding "${text.slice(0, 40)}" of ${where} is unknown; set ENCODING`);
  return known;
}
