// Why one try at connecting failed, and what may be tried after it.

/** `other-encryption` is the same address with TLS instead of without, or the reverse, if sslmode allows. */
export type NextTry = 'other-encryption' | 'address' | 'host' | 'none';

export class Failure extends Error {
  readonly next: NextTry;
  /** Set if it was the server that refused. */
  readonly sqlstate?: string;

  constructor(reason: string, next: NextTry, sqlstate?: string) {
    super(reason);
    this.next = next;
    this.sqlstate = sqlstate;
  }
}
