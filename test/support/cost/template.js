// A template is text in which each `«part»` is to be repeated. In a part, `§` is the number of the repetition.

export function expand(template, count) {
  return template.replace(/«([^»]*)»/g, (_, part) => {
    if (!part.includes('§')) return part.repeat(count);
    const pieces = part.split('§');
    const blocks = [];
    // In blocks, so that millions of repetitions take little more memory than their text.
    for (let start = 0; start < count; start += 1000) {
      const length = Math.min(1000, count - start);
      blocks.push(Array.from({ length }, (_, index) => pieces.join(start + index)).join(''));
    }
    return blocks.join('');
  });
}

/** The text with as many repetitions as fit into about this many bytes. */
export function expandTo(template, bytes) {
  const parts = [...template.matchAll(/«([^»]*)»/g)].map(([, part]) => part.replaceAll('§', '000000'));
  return expand(template, Math.floor(bytes / Buffer.byteLength(parts.join(''))));
}
