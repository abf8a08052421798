import { encodeExtended, format } from 'content-disposition';

/** The Content-Disposition of a download. Old clients read the plain name, and others the exact one. */
export function attachment(name: string): string {
  const plainName = name.replace(/[^ -~]|["\\%]/g, '_');
  // `multipart` keeps the quotes round a name that could do without, since scripts look for them.
  const header = format({ type: 'attachment', parameters: { filename: plainName } }, { multipart: true });
  return plainName === name ? header : `${header}; filename*=${encodeExtended(name)}`;
}
