// The way of a query through a worker: choose the encoder, select the rows, encode, package and send.
import { existsSync } from 'node:fs';
import type { Head, QueryWork } from '../../shared/pool/messages.js';
import { unpackQuery } from '../../shared/pool/packed-query.js';
import type { Query } from '../../shared/query/query.js';
import type { Channel } from '../channel.js';
import { ByteWriter } from '../encoders/byte-writer.js';
import { chooseEncoding } from '../encoders/choose.js';
import type { TunedEncoder } from '../encoders/encoder.js';
import { reshapes, selectReshaped } from '../encoders/export-options/reshape.js';
import { withFieldOptions } from '../encoders/export-options/retype.js';
import { fitQuery, withClientFilename } from '../encoders/fit.js';
import { writeToStandardOutput } from '../encoders/ogr/dataset.js';
import { writeFiles } from '../encoders/ogr/files.js';
import { stageSelection } from '../encoders/ogr/staging.js';
import type { OutputFile } from '../packaging/output-file.js';
import { type Package, packageFiles } from '../packaging/package.js';
import type { RunContext } from '../selection/run-context.js';
import { select } from '../selection/select.js';
import type { Selection } from '../selection/selection.js';

/** The FILENAME of an OUTPUTFORMAT that states none. An answer of that name is shown, not saved. */
const NO_FILENAME = 'result.dat';

/** A writer, and the channel of the answer that it now serves. */
class Outlet {
  readonly writer = new ByteWriter((bytes) => this.channel.write(bytes));

  constructor(public channel: Channel) {}
}

/** A writer's buffer is large, so it serves again. Another is made only while an answer is parked with this one. */
let spareOutlet: Outlet | undefined;

export async function answer(work: QueryWork, channel: Channel, context: RunContext): Promise<void> {
  const asked = withClientFilename(typeof work.query === 'string' ? unpackQuery(work.query) : work.query);
  const encoding = chooseEncoding(asked.output);
  const query = fitQuery(asked, encoding);
  const selection = await selectWithOptions(query, context);

  if (encoding.kind === 'tuned') {
    channel.begin(headOf(query, selection));
    await sendEncoded(encoding.encoder, selection, channel);
    return;
  }
  const { format } = encoding;
  const staged = await stageSelection(selection, format, context);
  if (format.storage === 'stream') {
    channel.begin(headOf(query, selection));
    channel.useStandardOutput();
    writeToStandardOutput(staged.parts, format);
    return;
  }
  const files = writeFiles(staged, format, work.memoryStorage, context);
  const { chunks, ...head } = packageFiles(withExtraFiles(files, query), format);
  channel.begin({ ...head, summary: selection.summary });
  await sendChunks(chunks, channel, context.signal);
}

async function selectWithOptions(query: Query, context: RunContext): Promise<Selection> {
  const { options } = query;
  if (!options) return select(query, context);
  const selection = reshapes(options) ? await selectReshaped(query, options, context) : await select(query, context);
  return withFieldOptions(selection, query, context);
}

/** The head of an answer that is written as it goes, with no packaging. */
function headOf({ output, options }: Query, { summary }: Selection): Head {
  if (output.kind !== 'format') {
    const contentType = output.kind === 'records' ? 'application/json' : output.mimeType;
    return { contentType, filename: options?.filename, summary };
  }
  const { mimeType, filename } = output.format;
  return { contentType: mimeType, filename: filename === NO_FILENAME ? options?.filename : filename, summary };
}

async function sendEncoded(encoder: TunedEncoder, selection: Selection, channel: Channel): Promise<void> {
  const outlet = spareOutlet ?? new Outlet(channel);
  spareOutlet = undefined;
  outlet.channel = channel;
  await encoder.write(selection, outlet.writer);
  channel.finishWith(outlet.writer.take());
  // The last bytes stay valid until they leave, since work that has written its answer is never parked.
  spareOutlet = outlet;
}

/** Adds the files that the mapfile wants beside a layer's own. One that is missing, or whose name is taken, is left out. */
function withExtraFiles(files: readonly OutputFile[], { layers }: Query): OutputFile[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  for (const { name, path } of layers.flatMap((layer) => layer.extraFiles ?? [])) {
    if (!byName.has(name) && existsSync(path)) byName.set(name, { name, content: path });
  }
  return [...byName.values()];
}

/** The last chunk leaves after the request's folders are gone, so a client that has it all finds nothing left. */
async function sendChunks(chunks: Package['chunks'], channel: Channel, signal: AbortSignal): Promise<void> {
  let heldBack: Buffer | undefined;
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    if (heldBack) channel.write(heldBack);
    // A copy, since a chunk is valid only until the next.
    heldBack = Buffer.from(chunk);
  }
  channel.finishWith(heldBack ?? Buffer.alloc(0));
}
