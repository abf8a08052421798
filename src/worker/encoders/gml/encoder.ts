import { notFound } from '../../../shared/errors.js';
import { escapeXml } from '../../../shared/xml-text.js';
import type { GmlOutput } from '../../../shared/query/gml-output.js';
import type { Counts } from '../../../shared/query/query.js';
import type { Selection } from '../../selection/selection.js';
import type { ByteWriter } from '../byte-writer.js';
import type { TunedEncoder } from '../encoder.js';
import { piece } from '../piece.js';
import { GmlFeatureWriter } from './feature.js';

const PROLOG = '<?xml version="1.0" encoding="UTF-8"?>\n';

class GmlDocument {
  private readonly writers: readonly GmlFeatureWriter[];

  constructor(
    private readonly output: GmlOutput,
    private readonly selection: Selection,
    private readonly out: ByteWriter,
  ) {
    this.writers = selection.layers.map((layer, at) => new GmlFeatureWriter(out, output, output.layouts[at], layer));
  }

  /** WFS 1.0 and 1.1. */
  async collection(): Promise<void> {
    const { out, output, selection } = this;
    const { matched, returned } = selection.summary;
    const count = output.container === '1.1.0' ? ` numberOfFeatures="${output.hits ? matched : returned}"` : '';
    out.text(`${PROLOG}<wfs:FeatureCollection ${output.attributes}${count}>\n`);
    if (!this.bounds('gml') && output.version === '2')
      out.text('<gml:boundedBy><gml:null>unknown</gml:null></gml:boundedBy>\n');
    for (const at of selection.layers.keys()) await this.features(at, '<gml:featureMember>', '</gml:featureMember>');
    out.text('</wfs:FeatureCollection>\n');
  }

  /** WFS 2.0, where each of several queries has a collection of its own. */
  async pagedCollection(): Promise<void> {
    const { out, output, selection } = this;
    const { layers, summary } = selection;
    const root = output.container === 'values' ? 'wfs:ValueCollection' : 'wfs:FeatureCollection';
    const counts = ({ matched, returned }: Counts): string =>
      `timeStamp="${new Date().toISOString().slice(0, 19)}Z" numberMatched="${matched}" numberReturned="${returned}"`;
    const next =
      output.next && summary.more
        ? ` next="${escapeXml(output.next.href)}${output.next.from + (summary.consumed ?? summary.returned)}"`
        : '';
    out.text(`${PROLOG}<${root} ${output.attributes} ${counts(summary)}${next}>\n`);
    if (output.container !== 'values') this.bounds('wfs');
    const nests = layers.length > 1 && output.container !== 'values';
    for (const [at, layer] of layers.entries()) {
      if (nests) out.text(`<wfs:member><${root} ${counts(layer)}>\n`);
      await (output.container === 'values' ? this.values(at) : this.features(at, '<wfs:member>', '</wfs:member>'));
      if (nests) out.text(`</${root}></wfs:member>\n`);
    }
    out.text(`</${root}>\n`);
  }

  async single(): Promise<void> {
    if (this.selection.summary.returned === 0) throw notFound('There is no feature with this id.', 'id');
    await this.features(0, PROLOG, '', ` ${this.output.attributes}`);
  }

  async info(): Promise<void> {
    const { out, output } = this;
    out.text(`${PROLOG}<msGMLOutput ${output.attributes}>\n`);
    for (const [at, { element, title }] of output.layouts.entries()) {
      if (this.selection.layers[at].returned === 0) continue;
      out.text(`<${element}_layer>\n${title ? `<gml:name>${escapeXml(title)}</gml:name>\n` : ''}`);
      for await (const rows of this.selection.layers[at].batches()) {
        for (const row of rows) {
          out.text(`<${element}_feature>`);
          this.writers[at].content(row, '');
          out.text(`</${element}_feature>\n`);
          out.flushIfFull();
        }
      }
      out.text(`</${element}_layer>\n`);
    }
    out.text('</msGMLOutput>\n');
  }

  /** Writes the envelope of the page, if it is known. */
  private bounds(prefix: string): boolean {
    const { layers } = this.selection;
    const fits = layers.length === 1 && (prefix === 'gml' || this.output.version === '3.2');
    const box = fits ? layers[0].bounds() : undefined;
    if (!box) return false;
    this.out.text(`<${prefix}:boundedBy>`);
    this.writers[0].geometry.box(box);
    this.out.text(`</${prefix}:boundedBy>\n`);
    return true;
  }

  private async features(at: number, before: string, after: string, attributes = ''): Promise<void> {
    const { out, output } = this;
    const writer = this.writers[at];
    const { element } = output.layouts[at];
    const open = piece(`${before}<${element}${attributes} ${output.version === '2' ? 'fid' : 'gml:id'}="`);
    const close = piece(`</${element}>${after}\n`);
    for await (const rows of this.selection.layers[at].batches()) {
      for (const row of rows) {
        const id = writer.idOf(row);
        out.piece(open);
        out.text(id);
        out.text('">');
        writer.content(row, id);
        out.piece(close);
        out.flushIfFull();
      }
    }
  }

  /** A layout with no property stands for the id. */
  private async values(at: number): Promise<void> {
    const { out } = this;
    const writer = this.writers[at];
    const { geometries, members } = this.output.layouts[at];
    for await (const rows of this.selection.layers[at].batches()) {
      for (const row of rows) {
        out.text('<wfs:member>');
        if (geometries.length + members.length === 0) out.text(writer.idOf(row));
        else writer.content(row, writer.idOf(row));
        out.text('</wfs:member>\n');
        out.flushIfFull();
      }
    }
  }
}

export function gmlEncoder(output: GmlOutput): TunedEncoder {
  const { container } = output;
  const method =
    container === 'single' || container === 'info'
      ? container
      : container.startsWith('1.')
        ? 'collection'
        : 'pagedCollection';
  return { write: (selection, out) => new GmlDocument(output, selection, out)[method]() };
}
