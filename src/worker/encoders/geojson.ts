// The GeoJSON documents: those of OGC API Features, and the download that stands in for OGR's driver.
import { notFound } from '../../shared/errors.js';
import { crsText } from '../../shared/query/crs-name.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { WGS84 } from '../../shared/query/geometry.js';
import type { GeoJsonOutput, Link } from '../../shared/query/query.js';
import { isOn } from '../../shared/spellings.js';
import type { Selection } from '../selection/selection.js';
import type { ByteWriter } from './byte-writer.js';
import type { TunedEncoder } from './encoder.js';
import { GeoJsonFeatureWriter } from './geojson-feature.js';
import { piece } from './piece.js';

const BETWEEN_FEATURES = piece(',\n');
/** From 0 to 15. */
const KNOWN_PRECISION = /^(?:\d|1[0-5])$/;

interface CollectionOptions {
  readonly name?: string;
  readonly links?: readonly Link[];
  /** Positions are y,x where the request's CRS says so. Otherwise they are always x,y. */
  readonly followsAxisOrder: boolean;
}

/** The members of an object as JSON, without its braces. Undefined ones are left out. */
function membersOf(object: object): string {
  return JSON.stringify(object).slice(1, -1);
}

/** GeoJSON is taken to be in WGS 84 unless it names another CRS. */
function crsMember({ layers }: Selection): object | undefined {
  const crs = layers.find((layer) => layer.query.geometry)?.crs;
  if (crs === undefined || crs === WGS84) return undefined;
  return { type: 'name', properties: { name: crsText(crs) } };
}

async function writeCollection(selection: Selection, out: ByteWriter, options: CollectionOptions): Promise<void> {
  const { layers, summary } = selection;
  const head = membersOf({
    type: 'FeatureCollection',
    name: options.name,
    crs: crsMember(selection),
    links: options.links,
    numberMatched: summary.matched,
    numberReturned: summary.returned,
  });
  out.text(`{${head},"features":[\n`);
  let isFirst = true;
  for (const layer of layers) {
    const writer = new GeoJsonFeatureWriter(out, layer, {
      swapAxes: options.followsAxisOrder && layer.swapAxes,
      prefixesIds: layers.length > 1,
    });
    for await (const rows of layer.batches()) {
      for (const row of rows) {
        if (!isFirst) out.piece(BETWEEN_FEATURES);
        isFirst = false;
        writer.write(row);
        out.flushIfFull();
      }
    }
  }
  out.text('\n]}\n');
}

async function writeSingleFeature(selection: Selection, out: ByteWriter, links: readonly Link[] = []): Promise<void> {
  const [layer] = selection.layers;
  if (selection.summary.returned === 0) throw notFound(`There is no such feature in ${layer.query.name}.`, 'featureId');
  const writer = new GeoJsonFeatureWriter(out, layer, { swapAxes: layer.swapAxes, prefixesIds: false });
  for await (const [row] of layer.batches()) writer.writeUnclosed(row);
  out.text(`,${membersOf({ links })}}\n`);
}

/** The links of a page, with one to the next page if rows follow. */
function pageLinks({ links, next }: GeoJsonOutput, cursor: string | undefined): readonly Link[] | undefined {
  if (!links || !next || !cursor) return links;
  return [...links, { ...next, href: next.href + cursor }];
}

/** The GeoJSON of OGC API Features, whose axes follow the CRS that was asked for. */
export function geoJsonEncoder(output: GeoJsonOutput): TunedEncoder {
  return {
    write(selection, out) {
      if (output.single) return writeSingleFeature(selection, out, output.links);
      const links = pageLinks(output, selection.summary.cursor);
      return writeCollection(selection, out, { links, followsAxisOrder: true });
    },
  };
}

/** The twin of OGR's GeoJSON driver; undefined if the format has an option that only the driver knows. */
export function geoJsonFormatEncoder({ datasetOptions, layerOptions }: OutputFormat): TunedEncoder | undefined {
  const { COORDINATE_PRECISION: precision, WRITE_NAME: writesName = 'YES', ...otherOptions } = layerOptions;
  if (Object.keys(otherOptions).length > 0 || Object.keys(datasetOptions).length > 0) return undefined;
  if (precision !== undefined && !KNOWN_PRECISION.test(precision)) return undefined;
  return {
    decimals: precision === undefined ? undefined : Number(precision),
    write(selection, out) {
      const { layers } = selection;
      const name = layers.length === 1 && isOn(writesName) ? layers[0].query.name : undefined;
      return writeCollection(selection, out, { name, followsAxisOrder: false });
    },
  };
}
