import { type FileHandle, open, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { unavailable } from '../../shared/errors.js';
import { ownFolderName } from '../../shared/scratch.js';

const MEMORY_BYTES = 1024 * 1024;
const READ_BYTES = 128 * 1024;

/** The disk space that all spools share. */
export interface SpoolSpace {
  readonly folder: string;
  readonly limit: number;
  used: number;
}

/** The body of an answer. It takes bytes as fast as a worker makes them, and keeps on disk what the client has not. */
export class Spool extends Readable {
  private file?: Promise<FileHandle>;
  private writing: Promise<unknown> = Promise.resolve();
  /** Bytes that were given for the file, that are in it, and that were read from it. */
  private accepted = 0;
  private written = 0;
  private taken = 0;
  private isWanted = false;
  private isReading = false;
  private isComplete = false;

  constructor(private readonly space: SpoolSpace) {
    super({ highWaterMark: READ_BYTES });
  }

  /** Gives a promise if the worker should pause until the disk has caught up. */
  append(bytes: Buffer): Promise<unknown> | undefined {
    if (this.destroyed) return undefined;
    if (this.taken === this.accepted && this.readableLength < MEMORY_BYTES) {
      this.isWanted = false;
      this.push(bytes);
      return undefined;
    }
    const position = this.accepted;
    this.accepted += bytes.length;
    if ((this.space.used += bytes.length) > this.space.limit) {
      this.destroy(unavailable('Too many answers wait for slow clients (limit: max-spool-size).'));
      return undefined;
    }
    this.writing = this.writing.then(() => this.store(bytes, position)).catch((error) => this.destroy(error));
    return this.accepted - this.written > MEMORY_BYTES ? this.writing : undefined;
  }

  complete(): void {
    this.isComplete = true;
    this.pump();
  }

  override _read(): void {
    this.isWanted = true;
    this.pump();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.space.used -= this.accepted;
    this.file?.then((file) => file.close()).catch(() => {});
    done(error);
  }

  private async store(bytes: Buffer, position: number): Promise<void> {
    if (this.destroyed) return;
    const file = await (this.file ??= this.create());
    const { bytesWritten } = await file.write(bytes, 0, bytes.length, position);
    if (bytesWritten < bytes.length) throw new Error('the disk is full');
    this.written += bytes.length;
    this.pump();
  }

  /** The file has no name from the start, so nothing can be left of it. */
  private async create(): Promise<FileHandle> {
    const path = join(this.space.folder, ownFolderName());
    const file = await open(path, 'wx+', 0o600);
    await unlink(path);
    return file;
  }

  private pump(): void {
    if (this.isReading || this.destroyed) return;
    if (this.taken === this.accepted && this.isComplete) return void this.push(null);
    if (!this.isWanted || this.taken === this.written) return;
    this.isReading = true;
    const size = Math.min(READ_BYTES, this.written - this.taken);
    this.file!.then((file) => file.read(Buffer.allocUnsafe(size), 0, size, this.taken)).then(
      ({ buffer, bytesRead }) => {
        this.taken += bytesRead;
        this.isReading = this.isWanted = false;
        this.push(buffer.subarray(0, bytesRead));
        this.pump();
      },
      (error) => this.destroy(error),
    );
  }
}
