/** Cuts bytes into chunks, as a pipe might. The sizes are used in turn, over and over. */
export function chunked(bytes, sizes) {
  const chunks = [];
  let position = 0;
  while (position < bytes.length) {
    const size = sizes[chunks.length % sizes.length];
    chunks.push(bytes.subarray(position, position + size));
    position += size;
  }
  return chunks;
}
