// Counts the work that a function does: blocks of JavaScript, items that native methods pass over, and the steps of
// regular expressions. Loading it replaces native methods, so it needs a process of its own, and must come first.
import { Session } from 'node:inspector/promises';
import { regexSteps } from './regex-steps.js';

const COUNTED_CODE = /\/dist\/|\/saxes\/|\/negotiator\/|\/cost\/faults\.js/;
const { apply } = Reflect;

const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });

const work = { natives: 0, regexes: 0 };
let isCounting = false;

/** `cost` gets the receiver, the arguments and the result. */
function charge(owner, names, cost) {
  for (const name of names.split(' ')) {
    const native = owner[name];
    owner[name] = function (...args) {
      const result = apply(native, this, args);
      if (!isCounting) return result;
      isCounting = false;
      work.natives += cost(this, args, result) || 0;
      isCounting = true;
      return result;
    };
  }
}

const lengthOf = (value) => (typeof value === 'string' || Array.isArray(value) ? value.length : 0);
const ofReceiver = (receiver) => receiver.length;
const ofResult = (_receiver, _args, result) => lengthOf(result);
const ofBoth = (_receiver, [first], result) => lengthOf(first) + lengthOf(result);

function searched(list, [wanted, from = 0]) {
  const found = list.indexOf(wanted, from);
  return (found < 0 ? list.length : found + lengthOf(wanted)) - from;
}

/** Calls back are counted as blocks, and slices of strings are views, so neither is charged. */
function chargeNatives() {
  const strings = String.prototype;
  charge(strings, 'toLowerCase toUpperCase normalize lastIndexOf replace replaceAll', ofReceiver);
  charge(strings, 'startsWith endsWith', (text, [part]) => Math.min(text.length, lengthOf(part)));
  charge(strings, 'indexOf includes', searched);
  charge(strings, 'trim trimStart trimEnd', (text, _args, result) => text.length - result.length);
  charge(strings, 'split', (_text, _args, parts) => parts.reduce((sum, part) => sum + lengthOf(part) + 1, 0));
  charge(strings, 'repeat padEnd padStart', ofResult);
  charge(Array.prototype, 'indexOf includes', searched);
  charge(Array.prototype, 'slice splice concat flat flatMap join toReversed toSorted', ofResult);
  charge(Array.prototype, 'shift unshift reverse sort lastIndexOf', ofReceiver);
  charge(Object, 'keys values entries', ofResult);
  charge(JSON, 'parse stringify', ofBoth);
  charge(Buffer, 'from byteLength', ofBoth);
  // Spreading a list, and making a Set or a Map of one.
  charge(Object.getPrototypeOf([].values()), 'next', () => 1);
  charge(Object.getPrototypeOf(''[Symbol.iterator]()), 'next', () => 1);
}

/** Once `exec` is replaced, `test`, `replace`, `split` and `match` all go through it. */
function chargeRegexes() {
  const native = RegExp.prototype.exec;
  RegExp.prototype.exec = function (text) {
    if (isCounting) {
      isCounting = false;
      work.regexes += regexSteps(this, String(text));
      isCounting = true;
    }
    return apply(native, this, [text]);
  };
}

/** The blocks that have run since the last call. */
async function takeBlocks() {
  const { result } = await session.post('Profiler.takePreciseCoverage');
  const functions = result.filter(({ url }) => COUNTED_CODE.test(url)).flatMap((script) => script.functions);
  return functions.flatMap(({ ranges }) => ranges).reduce((sum, { count }) => sum + count, 0);
}

let isInstalled = false;

/** The result of `run`, with its work. Blocks that ran since the last call count too, so start with a trial. */
export async function countWork(run) {
  if (!isInstalled) {
    chargeNatives();
    chargeRegexes();
    isInstalled = true;
  }
  work.natives = 0;
  work.regexes = 0;
  isCounting = true;
  const result = await run();
  isCounting = false;
  return { result, work: { ...work, blocks: await takeBlocks() } };
}
