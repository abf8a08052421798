// Reads CQL2 JSON.
import type { ArithmeticOperator, ComparisonOperator, Expression } from '../../../shared/query/filter.js';
import { checkedText, checkNesting, Tally, withinLimits } from '../limits.js';
import * as nodes from '../nodes.js';
import { parseNumber } from '../numbers.js';
import { readGeoJson } from './geojson.js';
import { digitsOf, isJsonObject, listOf, numbersOf, parseKeepingDigits } from './json-values.js';
import * as operators from './operators.js';

const COMPARISONS: readonly ComparisonOperator[] = ['=', '<>', '<', '<=', '>', '>='];
const ARITHMETIC: readonly ArithmeticOperator[] = ['+', '-', '*', '/', 'div', '%', '^'];

/** The node for an object with `op` and `args`. */
function applyOperator(name: string, args: readonly operators.Argument[], fail: nodes.Fail): Expression {
  const operands = (count: number): Expression[] => {
    if (args.length !== count) fail(`${name} takes ${nodes.counted(count, 'argument')}, not ${args.length}.`);
    return args.map((argument) => operators.plain(argument, fail));
  };

  const op = name.toLowerCase();
  const comparison = COMPARISONS.find((candidate) => candidate === op);
  if (comparison) {
    const [left, right] = operands(2);
    return nodes.compare(left, comparison, right);
  }
  const arithmetic = ARITHMETIC.find((candidate) => candidate === op);
  if (arithmetic) {
    const [left, right] = operands(2);
    return nodes.arithmetic(left, arithmetic, right);
  }
  switch (op) {
    case 'and':
    case 'or':
      // Any number of terms will do, but for none.
      return nodes.joined(op, operands(Math.max(1, args.length)));
    case 'not':
      return nodes.not(operands(1)[0]);
    case 'isnull':
      return nodes.isNull(operands(1)[0]);
    case 'between': {
      const [value, low, high] = operands(3);
      return nodes.between(value, low, high);
    }
    case 'like': {
      const [value, pattern] = operands(2);
      return nodes.like(value, pattern);
    }
    case 'in': {
      const [value, list] = operands(2);
      return list.kind === 'array' ? { kind: 'in', value, list: list.items } : fail('in needs a list.');
    }
    default:
      return operators.applyNamed(name, args, fail);
  }
}

/** In each method, `path` is the JSON pointer of the value being read. */
class JsonParser {
  private readonly fail: nodes.Fail;
  private readonly tally: Tally;

  constructor(private readonly options: operators.CqlOptions) {
    this.fail = nodes.failFor(options.locator);
    this.tally = new Tally(options.limits);
  }

  filter(text: string): Expression {
    const json = parseKeepingDigits(text, this.options.limits, this.fail);
    return this.expression(json, '', 1);
  }

  private failAt(path: string): nodes.Fail {
    return (message) => this.fail(path ? `At ${path}: ${message}` : message);
  }

  private expression(json: unknown, path: string, depth: number): Expression {
    return operators.plain(this.argument(json, path, depth), this.failAt(path));
  }

  private expressions(list: readonly unknown[], path: string, depth: number): Expression[] {
    return list.map((item, i) => this.expression(item, `${path}/${i}`, depth + 1));
  }

  private argument(json: unknown, path: string, depth: number): operators.Argument {
    const { crs, limits } = this.options;
    checkNesting(depth, limits);
    this.tally.addValue();
    const fail = this.failAt(path);
    if (typeof json === 'string') return nodes.literal('text', checkedText(json, limits));
    if (typeof json === 'boolean') return nodes.truth(json);
    const digits = digitsOf(json);
    if (digits !== undefined) return nodes.literal('number', parseNumber(digits) ?? fail('Expected a finite number.'));
    if (Array.isArray(json)) return { kind: 'array', items: this.expressions(json, path, depth) };
    // Of JSON's values, only null and objects are left.
    if (!isJsonObject(json)) return nodes.NULL;

    if (typeof json.op === 'string') return this.operation(json.op, json.args, path, depth);
    if (typeof json.property === 'string') return nodes.property(checkedText(json.property, limits));
    if (typeof json.date === 'string') return operators.dateLiteral(json.date, fail);
    if (typeof json.timestamp === 'string') return operators.timestampLiteral(json.timestamp, fail);
    if ('interval' in json) {
      const ends = this.expressions(listOf(json.interval, fail), `${path}/interval`, depth);
      return operators.interval(ends, fail);
    }
    if ('type' in json) return { kind: 'shape', shape: readGeoJson(json, depth, this.tally, fail), crs };
    if ('bbox' in json) return operators.boxLiteral(numbersOf(json.bbox, fail), crs, fail);
    return fail('Expected an object with op, property, date, timestamp, interval or bbox, or a geometry.');
  }

  private operation(name: string, written: unknown, path: string, depth: number): Expression {
    const fail = this.failAt(path);
    if (!Array.isArray(written)) return fail(`The operator ${nodes.quoted(name)} needs a list of args.`);
    const args = written.map((item, i) => this.argument(item, `${path}/args/${i}`, depth + 1));
    return applyOperator(name, args, fail);
  }
}

/** A mistake is reported with the JSON pointer of its place. */
export function parseCql2Json(text: string, options: operators.CqlOptions): Expression {
  return withinLimits(new JsonParser(options).filter(text), options.limits);
}
