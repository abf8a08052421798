// The documents of the built-in GML: WFS's collections, one bare feature, and WMS's msGMLOutput.
import { notFound } from '../../../shared/errors.js';
import type { GmlOutput } from '../../../shared/query/gml-output.js';
import type { Counts } from '../../../shared/query/query.js';
import { escapeXml } from '../../../shared/xml-text.js';
import type { Selection } from '../../selection/selection.js';
import type { ByteWriter } from '../byte-writer.js';
import type { TunedEncoder } from '../encoder.js';
import { piece } from '../piece.js';
import { GmlFeatureWriter } from './feature.js';

const PROLOG = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** The text before and after each feature's element, and the attributes that the element has beside its id. */
interface Surroundings {
  readonly before: string;
  readonly after: string;
  readonly attributes?: string;
}

const WFS1_MEMBER: Surroundings = { before: '<gml:featureMember>', after: '</gml:featureMember>' };
const WFS2_MEMBER: Surroundings = { before: '<wfs:member>', after: '</wfs:member>' };

/** The attributes that WFS 2.0 requires of every collection. */
function countAttributes({ matched, returned }: Counts): string {
  const toTheSecond = new Date().toISOString().slice(0, 19);
  return `timeStamp="${toTheSecond}Z" numberMatched="${matched ?? 'unknown'}" numberReturned="${returned}"`;
}

class GmlDocument {
  /** One for each layer. */
  private readonly writers: readonly GmlFeatureWriter[];

  constructor(
    private readonly output: GmlOutput,
    private readonly selection: Selection,
    private readonly out: ByteWriter,
  ) {
    this.writers = selection.layers.map((layer, at) => new GmlFeatureWriter(out, output, output.layouts[at], layer));
  }

  write(): Promise<void> {
    switch (this.output.container) {
      case '1.0.0':
      case '1.1.0':
        return this.writeWfs1Collection();
      case '2.0.0':
        return this.writeWfs2Collection();
      case 'values':
        return this.writeValueCollection();
      case 'single':
        return this.writeSingleFeature();
      case 'info':
        return this.writeFeatureInfo();
    }
  }

  private async writeWfs1Collection(): Promise<void> {
    const { out, output, selection } = this;
    const count = output.hits ? selection.summary.matched : selection.summary.returned;
    const countAttribute = output.container === '1.1.0' ? ` numberOfFeatures="${count}"` : '';
    out.text(`${PROLOG}<wfs:FeatureCollection ${output.attributes}${countAttribute}>\n`);
    const hasBounds = this.writeBounds('gml:boundedBy');
    // GML 2 requires the element of a collection.
    if (!hasBounds && output.version === '2') out.text('<gml:boundedBy><gml:null>unknown</gml:null></gml:boundedBy>\n');
    for (const layerIndex of selection.layers.keys()) await this.writeFeatures(layerIndex, WFS1_MEMBER);
    out.text('</wfs:FeatureCollection>\n');
  }

  /** In WFS 2.0, each of several queries has a collection of its own inside the outer one. */
  private async writeWfs2Collection(): Promise<void> {
    const { out } = this;
    const { layers } = this.selection;
    this.openWfs2Root('wfs:FeatureCollection');
    // The schema of WFS 2.0 takes only an envelope of GML 3.2 here.
    if (this.output.version === '3.2') this.writeBounds('wfs:boundedBy');
    const isNested = layers.length > 1;
    for (const [layerIndex, layer] of layers.entries()) {
      if (isNested) out.text(`<wfs:member><wfs:FeatureCollection ${countAttributes(layer)}>\n`);
      await this.writeFeatures(layerIndex, WFS2_MEMBER);
      if (isNested) out.text('</wfs:FeatureCollection></wfs:member>\n');
    }
    out.text('</wfs:FeatureCollection>\n');
  }

  private async writeValueCollection(): Promise<void> {
    this.openWfs2Root('wfs:ValueCollection');
    for (const layerIndex of this.selection.layers.keys()) await this.writeValues(layerIndex);
    this.out.text('</wfs:ValueCollection>\n');
  }

  /** The feature is the root of the document. */
  private async writeSingleFeature(): Promise<void> {
    if (this.selection.summary.returned === 0) throw notFound('There is no feature with this id.', 'id');
    await this.writeFeatures(0, { before: PROLOG, after: '', attributes: ` ${this.output.attributes}` });
  }

  private async writeFeatureInfo(): Promise<void> {
    const { out, output } = this;
    out.text(`${PROLOG}<msGMLOutput ${output.attributes}>\n`);
    for (const [layerIndex, { element, title }] of output.layouts.entries()) {
      const layer = this.selection.layers[layerIndex];
      if (layer.returned === 0) continue;
      out.text(`<${element}_layer>\n`);
      if (title) out.text(`<gml:name>${escapeXml(title)}</gml:name>\n`);
      for await (const rows of layer.batches()) {
        for (const row of rows) {
          out.text(`<${element}_feature>`);
          this.writers[layerIndex].writeContent(row, '');
          out.text(`</${element}_feature>\n`);
          out.flushIfFull();
        }
      }
      out.text(`</${element}_layer>\n`);
    }
    out.text('</msGMLOutput>\n');
  }

  private openWfs2Root(element: string): void {
    const counts = countAttributes(this.selection.summary);
    this.out.text(`${PROLOG}<${element} ${this.output.attributes} ${counts}${this.nextAttribute()}>\n`);
  }

  private nextAttribute(): string {
    const { next } = this.output;
    const { more, consumed, returned } = this.selection.summary;
    if (!next || !more) return '';
    const startIndex = next.from + (consumed ?? returned);
    return ` next="${escapeXml(next.href)}${startIndex}"`;
  }

  /** Writes the envelope of a page of one layer, if it is known, and tells whether it did. */
  private writeBounds(element: string): boolean {
    const { layers } = this.selection;
    const box = layers.length === 1 ? layers[0].bounds() : undefined;
    if (!box) return false;
    this.out.text(`<${element}>`);
    this.writers[0].geometry.writeBox(box);
    this.out.text(`</${element}>\n`);
    return true;
  }

  private async writeFeatures(layerIndex: number, { before, after, attributes = '' }: Surroundings): Promise<void> {
    const { out, output } = this;
    const writer = this.writers[layerIndex];
    const { element } = output.layouts[layerIndex];
    const idAttribute = output.version === '2' ? 'fid' : 'gml:id';
    const beforeId = piece(`${before}<${element}${attributes} ${idAttribute}="`);
    const close = piece(`</${element}>${after}\n`);
    for await (const rows of this.selection.layers[layerIndex].batches()) {
      for (const row of rows) {
        const id = writer.idOf(row);
        out.piece(beforeId);
        out.text(id);
        out.text('">');
        writer.writeContent(row, id);
        out.piece(close);
        out.flushIfFull();
      }
    }
  }

  private async writeValues(layerIndex: number): Promise<void> {
    const { out } = this;
    const writer = this.writers[layerIndex];
    const { geometries, members } = this.output.layouts[layerIndex];
    // A layout with no property stands for the id.
    const writesIds = geometries.length === 0 && members.length === 0;
    for await (const rows of this.selection.layers[layerIndex].batches()) {
      for (const row of rows) {
        const id = writer.idOf(row);
        out.text('<wfs:member>');
        if (writesIds) out.text(id);
        else writer.writeContent(row, id);
        out.text('</wfs:member>\n');
        out.flushIfFull();
      }
    }
  }
}

export function gmlEncoder(output: GmlOutput): TunedEncoder {
  return { write: (selection, out) => new GmlDocument(output, selection, out).write() };
}
