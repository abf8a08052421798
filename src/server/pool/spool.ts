// The body of a streamed answer. It takes bytes as fast as a worker makes them, and keeps on disk what the client has
// not taken yet, so that no worker waits for a client.
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { unavailable } from '../../shared/errors.js';
import { makeFolder, ownFolderName } from '../../shared/scratch.js';

/** So many bytes may wait in memory for the client, and as many again for the disk. */
const MEMORY_BYTES = 1024 * 1024;
const READ_BYTES = 128 * 1024;

/** The disk space that all spools share. */
export interface SpoolSpace {
  readonly folder: string;
  readonly limit: number;
  used: number;
}

/** The file loses its name at once, so nothing can be left of it. */
async function openNamelessFile(folder: string): Promise<FileHandle> {
  const path = join(folder, ownFolderName());
  // Somebody may remove the folder at any time, and the file's name with it.
  makeFolder(folder);
  const file = await open(path, 'wx+', 0o600);
  await rm(path, { force: true });
  return file;
}

export class Spool extends Readable {
  private opening?: Promise<FileHandle>;
  /** Resolves when the file has all that was accepted for it so far. */
  private writing: Promise<unknown> = Promise.resolve();
  // Three places in the file, each at or before the one above it.
  private acceptedBytes = 0;
  private writtenBytes = 0;
  private deliveredBytes = 0;
  /** The client has asked for more, and has had nothing since. */
  private isWanted = false;
  private isReadingFile = false;
  private isComplete = false;

  constructor(private readonly space: SpoolSpace) {
    super({ highWaterMark: READ_BYTES });
  }

  /** Gives a promise if the worker should pause until the disk has caught up. */
  append(bytes: Buffer): Promise<unknown> | undefined {
    if (this.destroyed) return undefined;
    if (!this.hasBacklog && this.readableLength < MEMORY_BYTES) {
      this.deliver(bytes);
      return undefined;
    }
    const position = this.acceptedBytes;
    this.acceptedBytes += bytes.length;
    this.space.used += bytes.length;
    if (this.space.used > this.space.limit) {
      this.destroy(unavailable('Too many answers wait for slow clients (limit: max-spool-size).'));
      return undefined;
    }
    this.writing = this.writing.then(() => this.store(bytes, position)).catch((error) => this.destroy(error));
    const isDiskBehind = this.acceptedBytes - this.writtenBytes > MEMORY_BYTES;
    return isDiskBehind ? this.writing : undefined;
  }

  /** Says that no more bytes will come. */
  complete(): void {
    this.isComplete = true;
    this.deliverBacklog();
  }

  override _read(): void {
    this.isWanted = true;
    this.deliverBacklog();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.space.used -= this.acceptedBytes;
    this.opening?.then((file) => file.close()).catch(() => {});
    done(error);
  }

  /** Whether bytes wait in the file, or on their way to it. Later ones must then go the same way. */
  private get hasBacklog(): boolean {
    return this.deliveredBytes < this.acceptedBytes;
  }

  private file(): Promise<FileHandle> {
    this.opening ??= openNamelessFile(this.space.folder);
    return this.opening;
  }

  private deliver(bytes: Buffer): void {
    this.isWanted = false;
    this.push(bytes);
  }

  private async store(bytes: Buffer, position: number): Promise<void> {
    if (this.destroyed) return;
    const file = await this.file();
    const { bytesWritten } = await file.write(bytes, 0, bytes.length, position);
    if (bytesWritten < bytes.length) throw new Error('the disk is full');
    this.writtenBytes += bytes.length;
    this.deliverBacklog();
  }

  private deliverBacklog(): void {
    if (this.isReadingFile || this.destroyed) return;
    if (this.isComplete && !this.hasBacklog) this.push(null);
    else if (this.isWanted && this.deliveredBytes < this.writtenBytes) {
      this.deliverFromFile().catch((error) => this.destroy(error));
    }
  }

  private async deliverFromFile(): Promise<void> {
    this.isReadingFile = true;
    const size = Math.min(READ_BYTES, this.writtenBytes - this.deliveredBytes);
    const file = await this.file();
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(size), 0, size, this.deliveredBytes);
    this.deliveredBytes += bytesRead;
    this.isReadingFile = false;
    this.deliver(buffer.subarray(0, bytesRead));
    this.deliverBacklog();
  }
}
