import { invalidParameter } from '../../../shared/errors.js';
import type { ArithmeticOperator, ComparisonOperator, Expression } from '../../../shared/query/filter.js';
import type { Position, Shape } from '../../../shared/query/geometry.js';
import { checkNesting, withinLimits } from '../limits.js';
import * as nodes from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { checkedLine, closedRing } from '../shapes.js';
import * as operators from './operators.js';

type JsonObject = Readonly<Record<string, unknown>>;

/** Stands for a whole number that a double would round. */
const LONG = '\u0000long';
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.e+-]*/gis;

function parseKeepingDigits(text: string, fail: nodes.Fail): unknown {
  try {
    const plain: unknown = JSON.parse(text);
    if (!/\d{16}/.test(text)) return plain;
    const keep = (token: string): string => (/^-?\d{16,}$/.test(token) ? JSON.stringify({ [LONG]: token }) : token);
    return JSON.parse(text.replace(STRING_OR_NUMBER, keep));
  } catch (error) {
    return fail(`The filter is not JSON: ${(error as Error).message.slice(0, 200)}.`);
  }
}

class JsonParser {
  constructor(private readonly options: operators.CqlOptions) {}

  failAt(path: string): nodes.Fail {
    return (message) => {
      throw invalidParameter(this.options.locator, path ? `At ${path}: ${message}` : message);
    };
  }

  expression(node: unknown, path: string, depth: number): Expression {
    return operators.plain(this.argument(node, path, depth), this.failAt(path));
  }

  private argument(node: unknown, path: string, depth: number): operators.Argument {
    checkNesting(depth, this.options.limits);
    const fail = this.failAt(path);
    const number = (text: unknown): Expression =>
      nodes.literal('number', parseNumber(String(text)) ?? fail('Expected a finite number.'));
    if (node === null) return nodes.NULL;
    if (typeof node === 'string') return nodes.literal('text', node);
    if (typeof node === 'boolean') return nodes.truth(node);
    if (typeof node === 'number') return number(node);
    const each = (items: unknown, key: string): Expression[] =>
      this.list(items, fail).map((item, at) => this.expression(item, `${path}${key}/${at}`, depth + 1));
    if (Array.isArray(node)) return { kind: 'array', items: each(node, '') };
    const object = node as JsonObject;
    if (typeof object[LONG] === 'string') return number(object[LONG]);
    if (typeof object.op === 'string') return this.operation(object.op, object.args, path, depth);
    if (typeof object.property === 'string') return nodes.property(object.property);
    if (typeof object.date === 'string') return operators.dateLiteral(object.date, fail);
    if (typeof object.timestamp === 'string') return operators.timestampLiteral(object.timestamp, fail);
    if ('interval' in object) return operators.interval(each(object.interval, '/interval'), fail);
    if ('type' in object) return { kind: 'shape', shape: this.shape(object, fail, depth), crs: this.options.crs };
    if ('bbox' in object) return operators.boxLiteral(this.numbers(object.bbox, fail), this.options.crs, fail);
    return fail('Expected an object with op, property, date, timestamp, interval or bbox, or a geometry.');
  }

  private operation(name: string, written: unknown, path: string, depth: number): Expression {
    const fail = this.failAt(path);
    const list = Array.isArray(written) ? written : fail(`The operator ${nodes.quoted(name)} needs a list of args.`);
    const args = list.map((item, at) => this.argument(item, `${path}/args/${at}`, depth + 1));
    const exactly = (count: number): Expression[] => {
      if (args.length !== count) fail(`${name} takes ${count} argument${count > 1 ? 's' : ''}, not ${args.length}.`);
      return args.map((argument) => operators.plain(argument, fail));
    };
    const op = name.toLowerCase();
    if (op === 'and' || op === 'or') return nodes.joined(op, exactly(Math.max(1, args.length)));
    if (op === 'not') return nodes.not(exactly(1)[0]);
    if (op === 'isnull') return nodes.isNull(exactly(1)[0]);
    if (op === 'between') return nodes.between(...(exactly(3) as [Expression, Expression, Expression]));
    if (!/^(?:[<>]=?|<>|=|[-+*/%^]|div|like|in)$/.test(op)) return operators.applyNamed(name, args, fail);
    const [left, right] = exactly(2);
    if (op === 'like') return nodes.like(left, right);
    if (op === 'in')
      return right.kind === 'array' ? { kind: 'in', value: left, list: right.items } : fail('in needs a list.');
    if (/[<=>]/.test(op)) return nodes.compare(left, op as ComparisonOperator, right);
    return nodes.arithmetic(left, op as ArithmeticOperator, right);
  }

  private list(node: unknown, fail: nodes.Fail): unknown[] {
    return Array.isArray(node) ? node : fail('Expected a list.');
  }

  private numbers(node: unknown, fail: nodes.Fail): number[] {
    return this.list(node, fail).map((item) => (Number.isFinite(item) ? (item as number) : fail('Expected numbers.')));
  }

  private shape(node: unknown, fail: nodes.Fail, depth: number): Shape {
    checkNesting(depth, this.options.limits);
    const { type, coordinates, geometries } = (node ?? {}) as JsonObject;
    const many = <Item>(items: unknown, read: (item: unknown) => Item): Item[] => this.list(items, fail).map(read);
    const position = (item: unknown): Position => {
      const numbers = this.numbers(item, fail);
      return numbers.length >= 2 ? numbers.slice(0, 2) : fail('A position needs two numbers.');
    };
    const line = (item: unknown): readonly Position[] => checkedLine(many(item, position), fail);
    const rings = (item: unknown): (readonly Position[])[] =>
      many(item, (ring) => closedRing(many(ring, position), fail));
    switch (type) {
      case 'Point':
        return { type, coordinates: position(coordinates) };
      case 'MultiPoint':
        return { type, coordinates: many(coordinates, position) };
      case 'LineString':
        return { type, coordinates: line(coordinates) };
      case 'MultiLineString':
        return { type, coordinates: many(coordinates, line) };
      case 'Polygon':
        return { type, coordinates: rings(coordinates) };
      case 'MultiPolygon':
        return { type, coordinates: many(coordinates, rings) };
      case 'GeometryCollection':
        return { type, geometries: many(geometries, (part) => this.shape(part, fail, depth + 1)) };
      default:
        return fail('Expected a GeoJSON geometry type.');
    }
  }
}

/** A mistake is reported with the JSON pointer of its place. */
export function parseCql2Json(text: string, options: operators.CqlOptions): Expression {
  const parser = new JsonParser(options);
  return withinLimits(parser.expression(parseKeepingDigits(text, parser.failAt('')), '', 1), options.limits);
}
