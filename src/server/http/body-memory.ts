// Reads posted bodies into memory, within --max-body-size for each and --max-body-memory for all.
import type { Readable } from 'node:stream';
import { clientLeft, limitExceeded, type ServiceError } from '../../shared/errors.js';
import type { Settings } from '../settings/settings.js';

/** What a chunk costs at least, so that a body cannot swell by coming a byte at a time. */
const MIN_CHUNK_COST = 256;
const SMALL_BODY_BYTES = 64 * 1024;
/** Larger bodies leave the rest to small ones, which ordinary clients send. */
const SHARE_OF_LARGE_BODIES = 0.75;

/** A body that counts against the memory until it is released. */
export interface HeldBody {
  readonly bytes: Buffer;
  release(): void;
}

/** A body that is still arriving. */
interface Arrival {
  cost: number;
  refuse(error: Error): void;
}

const tooLarge = (): ServiceError => limitExceeded('max-body-size', 'The body is too large.', 413);
const tooMany = (): ServiceError => limitExceeded('max-body-memory', 'Too many large requests are under way.', 503);

export class BodyMemory {
  /** The bytes that bodies hold now. */
  used = 0;
  private readonly arriving = new Set<Arrival>();
  private readonly maxBodySize: number;
  private readonly limit: number;

  constructor({ maxBodySize, maxBodyMemory }: Pick<Settings, 'maxBodySize' | 'maxBodyMemory'>) {
    this.maxBodySize = maxBodySize;
    this.limit = Math.max(maxBodyMemory, 2 * maxBodySize, 2 * SMALL_BODY_BYTES);
  }

  read(stream: Readable, statedLength: number): Promise<HeldBody> {
    if (statedLength > this.maxBodySize) return Promise.reject(tooLarge());
    if (stream.destroyed) return Promise.reject(clientLeft());
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let length = 0;
      const release = (): void => {
        this.used -= arrival.cost;
        arrival.cost = 0;
      };
      const onData = (chunk: Buffer): void => {
        length += chunk.length;
        chunks.push(chunk);
        if (length > this.maxBodySize) arrival.refuse(tooLarge());
        else this.charge(arrival, Math.max(chunk.length, MIN_CHUNK_COST));
      };
      const arrival: Arrival = {
        cost: 0,
        refuse: (error) => {
          if (!this.arriving.delete(arrival)) return;
          stream.off('data', onData);
          chunks.length = 0;
          release();
          reject(error);
        },
      };
      const onCut = (): void => {
        if (this.arriving.has(arrival)) arrival.refuse(clientLeft());
      };
      this.arriving.add(arrival);
      stream.on('data', onData).on('error', onCut).once('close', onCut);
      stream.once('end', () => {
        if (this.arriving.delete(arrival)) resolve({ bytes: Buffer.concat(chunks.splice(0)), release });
      });
    });
  }

  /** Past the limit, the largest unfinished body goes. So one that never ends cannot keep smaller ones out. */
  private charge(arrival: Arrival, bytes: number): void {
    arrival.cost += bytes;
    this.used += bytes;
    const limit = arrival.cost > SMALL_BODY_BYTES ? this.limit * SHARE_OF_LARGE_BODIES : this.limit;
    while (this.used > limit && this.arriving.has(arrival)) {
      let largest = arrival;
      for (const other of this.arriving) {
        if (other.cost > largest.cost) largest = other;
      }
      largest.refuse(tooMany());
    }
  }
}
