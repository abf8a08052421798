// Folds letter case and accents out of text, so that every source compares it alike.

const ASCII = /^[ -~]*$/;

/**
 * The combining marks that `foldAccents` removes, as a bracket expression that JavaScript and PostgreSQL read alike.
 * Marks that spell another letter, such as Indic vowel signs and the Japanese voicing marks, are not accents.
 */
export const ACCENT_CLASS = String.raw`[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f]`;
// eslint-disable-next-line no-misleading-character-class -- lone marks are what it matches
const ACCENTS = new RegExp(ACCENT_CLASS, 'g');

/**
 * Text in a form that is the same whatever its letter case. Going through upper case makes `ß` meet `SS`.
 * In PostgreSQL, under an ICU collation: `replace(lower(upper(lower(x))), 'ς', 'σ')`.
 */
export function foldCase(text: string): string {
  const lower = text.toLowerCase();
  // Lower case spells sigma by its place in the word, which a LIKE pattern does not know.
  return ASCII.test(lower) ? lower : lower.toUpperCase().toLowerCase().replaceAll('ς', 'σ');
}

/**
 * Text without its accents. A letter that Unicode does not decompose, such as `ø`, stays.
 * In PostgreSQL: `normalize(regexp_replace(normalize(x, NFD), ACCENT_CLASS, '', 'g'), NFC)`.
 */
export function foldAccents(text: string): string {
  return ASCII.test(text) ? text : text.normalize('NFD').replace(ACCENTS, '').normalize('NFC');
}
