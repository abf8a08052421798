/** Whether SQL or a value may hold text that PostgreSQL turns into the present time as it reads it. */
export function mayNamePresent(text: unknown): boolean {
  return typeof text === 'string' && /\b(?:now|today|tomorrow|yesterday)\b/i.test(text);
}
