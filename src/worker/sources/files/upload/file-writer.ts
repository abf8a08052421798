// Writes a new file in small pieces, through a buffer of a fixed size.
import { closeSync, openSync, writeFileSync } from 'node:fs';

const BUFFER_SIZE = 256 * 1024;
/** A character of JavaScript takes at most this many bytes in UTF-8. */
const MAX_CHARACTER_BYTES = 3;

export class FileWriter {
  private readonly buffer = Buffer.allocUnsafe(BUFFER_SIZE);
  private length = 0;

  constructor(private readonly file: number) {}

  byte(byte: number): void {
    if (this.length === BUFFER_SIZE) this.flush();
    this.buffer[this.length++] = byte;
  }

  text(text: string): void {
    const mostBytes = text.length * MAX_CHARACTER_BYTES;
    if (this.length + mostBytes > BUFFER_SIZE) this.flush();
    if (mostBytes > BUFFER_SIZE) writeFileSync(this.file, text);
    else this.length += this.buffer.write(text, this.length);
  }

  bytes(bytes: Buffer): void {
    this.flush();
    writeFileSync(this.file, bytes);
  }

  flush(): void {
    writeFileSync(this.file, this.buffer.subarray(0, this.length));
    this.length = 0;
  }
}

export function writeNewFile(path: string, write: (writer: FileWriter) => void): void {
  const file = openSync(path, 'wx');
  try {
    const writer = new FileWriter(file);
    write(writer);
    writer.flush();
  } finally {
    closeSync(file);
  }
}
