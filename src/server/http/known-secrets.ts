// Finds the secrets of the access file in a text, in a time that does not grow with their number.

/** A stretch of a text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A shorter secret is likely to be a word of ordinary URLs too, and its stars there would give it away. */
const MIN_LENGTH = 8;

/** In a URL a blank and a `+` may stand for each other. */
function withoutPlus(text: string): string {
  return text.replaceAll('+', ' ');
}

export class KnownSecrets {
  /** By their first `MIN_LENGTH` bytes. */
  private readonly byStart = new Map<string, string[]>();

  constructor(secrets: readonly string[]) {
    for (const secret of secrets) {
      const bytes = withoutPlus(Buffer.from(secret).toString('latin1'));
      if (bytes.length < MIN_LENGTH) continue;
      const start = bytes.slice(0, MIN_LENGTH);
      this.byStart.set(start, [...(this.byStart.get(start) ?? []), bytes]);
    }
  }

  /** `bytes` has one character for each byte, and no escapes. */
  spansIn(bytes: string): Span[] {
    const spans: Span[] = [];
    if (this.byStart.size === 0) return spans;
    const text = withoutPlus(bytes);
    for (let start = 0; start + MIN_LENGTH <= text.length; start++) {
      const candidates = this.byStart.get(text.slice(start, start + MIN_LENGTH));
      if (!candidates) continue;
      const found = candidates.filter((secret) => text.startsWith(secret, start));
      spans.push(...found.map(({ length }) => ({ start, end: start + length })));
    }
    return spans;
  }
}
