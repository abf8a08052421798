// Writes GeoJSON, its sequences, TopoJSON or ESRI's JSON again, token by token, with each CRS rebuilt.
import { sourceFault } from '../../../../shared/errors.js';
import { chunksOf } from '../../../file-bytes.js';
import { writeNewFile } from './file-writer.js';
import type { Findings } from './findings.js';
import { safeEsriReference, safeGeoJsonCrs } from './json-crs.js';
import { byteOf, type ByteSink, copyText, END, JsonReader, QUOTE } from './json-reader.js';
import { MAX_DEFINITION_LENGTH } from './wkt-tree.js';

/** GDAL reads no deeper either. */
const MAX_DEPTH = 1024;
/** Enough for the longest name that matters here, with every letter escaped. */
const NAME_BYTES = 128;

const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY, COLON, COMMA, LINE_BREAK] = [...'{}[]:,\n'].map(byteOf);
/** RFC 8142 puts this before each text of a sequence. */
const RECORD_SEPARATOR = 0x1e;
/** The end of a JSONP call, and what some programs end a file with. */
const TRAILERS = [...');\0\x1a'].map(byteOf);

const CRS_MEMBERS = new Map([
  ['crs', safeGeoJsonCrs],
  ['spatialreference', safeEsriReference],
]);
/** What these members hold is data, in which `crs` is a name like any other. */
const DATA_MEMBERS = ['properties', 'attributes'];
const GEOJSON_TYPE = /^(?:feature|(?:feature|geometry)collection|(?:multi)?(?:point|linestring|polygon))$/;

/** Keeps the first bytes that it is given, and passes all of them on if it has somewhere to. */
class Excerpt implements ByteSink {
  private readonly bytes: Buffer;
  private length = 0;
  private next?: ByteSink;

  constructor(size: number) {
    this.bytes = Buffer.alloc(size);
  }

  restart(next?: ByteSink): this {
    this.length = 0;
    this.next = next;
    return this;
  }

  byte(byte: number): void {
    if (this.length < this.bytes.length) this.bytes[this.length++] = byte;
    this.next?.byte(byte);
  }

  get text(): string {
    return this.bytes.toString('utf8', 0, this.length);
  }
}

/** A string as GDAL compares it: in any letter case, and only up to a zero. `spelling` has its quotes. */
function comparable(spelling: string): string {
  const inner = spelling.slice(1, -1);
  if (!inner.includes('\\')) return inner.toLowerCase();
  const unescaped = inner.replace(/\\u(.{4})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
  return unescaped.split('\0')[0].toLowerCase();
}

function parsedOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * `layers` is the top, and the objects that only objects lead to: where one of them has no GeoJSON type, GDAL takes
 * each of its members for a layer. `features` is all else that GDAL interprets, and `data` what it only copies.
 */
type Place = 'layers' | 'features' | 'data';

class JsonRewriter {
  private readonly name = new Excerpt(NAME_BYTES);
  private readonly crs = new Excerpt(MAX_DEFINITION_LENGTH);
  /** How many objects named `crs` have been copied as data. */
  private crsLookalikes = 0;

  constructor(
    private readonly reader: JsonReader,
    private readonly path: string,
    private readonly findings: Findings,
  ) {}

  /** Writes each text of the file on a line of its own. */
  copyTexts(sink: ByteSink): void {
    const { reader } = this;
    // A byte-order mark or the start of a JSONP call may come first.
    while (![OPEN_OBJECT, RECORD_SEPARATOR, END].includes(reader.peek())) reader.skip();
    const hasSeparators = reader.peek() === RECORD_SEPARATOR;
    for (let token = reader.peekToken(); token !== END; token = reader.peekToken()) {
      if (token === RECORD_SEPARATOR || TRAILERS.includes(token)) {
        reader.skip();
        continue;
      }
      if (hasSeparators) sink.byte(RECORD_SEPARATOR);
      this.copyObject(sink, 'layers', 1);
      sink.byte(LINE_BREAK);
    }
  }

  private copyValue(sink: ByteSink, place: Place, depth: number): void {
    if (depth > MAX_DEPTH) throw sourceFault(`${this.path} is nested more than ${MAX_DEPTH} deep`);
    const token = this.reader.peekToken();
    if (token === OPEN_OBJECT) this.copyObject(sink, place, depth);
    else if (token === OPEN_ARRAY) this.copyArray(sink, place === 'data' ? 'data' : 'features', depth);
    else if (token === QUOTE) this.reader.copyString(sink);
    else this.reader.copyWord(sink);
  }

  /** Moves on to the next item of an array or an object; false at its end. A comma before the end is let pass. */
  private hasItem(sink: ByteSink, closing: number, isFirst: boolean): boolean {
    const { reader } = this;
    const mayGoOn = isFirst || reader.accept(COMMA);
    if (!mayGoOn || reader.peekToken() === closing) {
      reader.expect(closing);
      sink.byte(closing);
      return false;
    }
    if (!isFirst) sink.byte(COMMA);
    return true;
  }

  private copyArray(sink: ByteSink, place: Place, depth: number): void {
    this.reader.expect(OPEN_ARRAY);
    sink.byte(OPEN_ARRAY);
    for (let isFirst = true; this.hasItem(sink, CLOSE_ARRAY, isFirst); isFirst = false) {
      this.copyValue(sink, place, depth + 1);
    }
  }

  private copyObject(sink: ByteSink, place: Place, depth: number): void {
    const { reader } = this;
    reader.expect(OPEN_OBJECT);
    sink.byte(OPEN_OBJECT);
    // Undefined until it has a type. It may have several, and all must be known.
    let hasKnownType: boolean | undefined;
    let hasLookalike = false;
    for (let isFirst = true; this.hasItem(sink, CLOSE_OBJECT, isFirst); isFirst = false) {
      const key = this.copyName(sink);
      reader.expect(COLON);
      sink.byte(COLON);
      const rebuild = CRS_MEMBERS.get(key);
      if (place === 'data') {
        if (key === 'crs' && reader.peekToken() === OPEN_OBJECT) this.crsLookalikes++;
        this.copyValue(sink, place, depth + 1);
      } else if (rebuild) {
        this.copyValue(this.crs.restart(), 'data', depth + 1);
        copyText(JSON.stringify(rebuild(parsedOrUndefined(this.crs.text), this.findings)), sink);
      } else if (DATA_MEMBERS.includes(key)) {
        const before = this.crsLookalikes;
        this.copyValue(sink, 'data', depth + 1);
        hasLookalike ||= this.crsLookalikes > before;
      } else if (key === 'type' && place === 'layers') {
        const isKnown = this.copyType(sink, depth + 1);
        hasKnownType = isKnown && (hasKnownType ?? true);
      } else {
        this.copyValue(sink, place, depth + 1);
      }
    }
    if (hasLookalike && place === 'layers' && !hasKnownType) {
      throw sourceFault(`${this.path} has a "crs" in the properties of an object that has no GeoJSON type`);
    }
  }

  private copyName(sink: ByteSink): string {
    this.reader.copyString(this.name.restart(sink));
    return comparable(this.name.text);
  }

  /** Gives whether the value is one of GeoJSON's types. */
  private copyType(sink: ByteSink, depth: number): boolean {
    if (this.reader.peekToken() === QUOTE) return GEOJSON_TYPE.test(this.copyName(sink));
    this.copyValue(sink, 'layers', depth);
    return false;
  }
}

export function rewriteJson(source: string, target: string, findings: Findings): void {
  const chunks = chunksOf(source);
  try {
    const rewriter = new JsonRewriter(new JsonReader(chunks, source), source, findings);
    writeNewFile(target, (writer) => rewriter.copyTexts(writer));
  } finally {
    // This closes the file.
    chunks.return(undefined);
  }
}
