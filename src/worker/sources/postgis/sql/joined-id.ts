// The id of a row whose key has several columns: their texts with dots between. In each, `~` is `~0` and `.` is `~1`.

/** `parts` is the SQL of each column. */
export function joinedIdSql(parts: readonly string[]): string {
  const texts = parts.map((part) => `replace(replace(${part}::text COLLATE "C", '~', '~0'), '.', '~1')`);
  return `(${texts.join(" || '.' || ")})`;
}

export function splitId(id: string): string[] {
  return id.split('.').map((part) => part.replaceAll('~1', '.').replaceAll('~0', '~'));
}
