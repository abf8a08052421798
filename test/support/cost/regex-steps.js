// Counts the steps that a backtracking matcher takes on a regular expression, which V8 does not tell.
import { RegExpParser } from '@eslint-community/regexpp';

const nativeExec = RegExp.prototype.exec;
/** A higher bound on a repetition is taken as none. */
const MAX_UNROLLED = 200;
/** Enough to fail any comparison. */
const MAX_STEPS = 20_000_000;

/** Turns a pattern's tree into instructions: `test`, `look`, `fork` and `jump`. */
class Compiler {
  program = [];

  constructor(flags, isBackwards) {
    this.flags = flags;
    this.isBackwards = isBackwards;
  }

  emit(instruction) {
    this.program.push(instruction);
    return instruction;
  }

  alternatives({ alternatives }) {
    const exits = [];
    for (const [index, { elements }] of alternatives.entries()) {
      const fork = index < alternatives.length - 1 ? this.emit({ op: 'fork' }) : {};
      for (const element of this.isBackwards ? elements.toReversed() : elements) this.element(element);
      exits.push(this.emit({ op: 'jump' }));
      fork.to = this.program.length;
    }
    for (const exit of exits) exit.to = this.program.length;
    return this.program;
  }

  quantifier({ min, max, greedy, element }) {
    for (let count = 0; count < min; count++) this.element(element);
    const isLoop = max > MAX_UNROLLED;
    const start = this.program.length;
    const forks = [];
    for (let count = 0; count < (isLoop ? 1 : max - min); count++) {
      forks.push(this.emit({ op: 'fork', isLazy: !greedy }));
      this.element(element);
    }
    if (isLoop) this.emit({ op: 'jump', to: start });
    for (const fork of forks) fork.to = this.program.length;
  }

  element(node) {
    if (node.type === 'Quantifier') {
      this.quantifier(node);
    } else if (node.type === 'Group' || node.type === 'CapturingGroup') {
      this.alternatives(node);
    } else if (node.kind === 'lookahead' || node.kind === 'lookbehind') {
      const program = new Compiler(this.flags, node.kind === 'lookbehind').alternatives(node);
      this.emit({ op: 'look', program, negate: node.negate });
    } else if (node.type !== 'Backreference') {
      // V8 itself decides whether one character, or one place, fits.
      const pattern = new RegExp(node.raw, `${this.flags}y`);
      this.emit({ op: 'test', pattern, isBackwards: this.isBackwards && node.type !== 'Assertion' });
    }
  }
}

/** The index after the test, or -1. */
function tested({ pattern, isBackwards }, text, index) {
  if (isBackwards && index === 0) return -1;
  pattern.lastIndex = isBackwards ? index - 1 : index;
  if (!nativeExec.call(pattern, text)) return -1;
  return isBackwards ? index - 1 : pattern.lastIndex;
}

function matchesAt(program, text, start, tally) {
  const choices = [];
  let place = 0;
  let index = start;
  while (place < program.length && tally.steps++ < MAX_STEPS) {
    const instruction = program[place++];
    const { op, to } = instruction;
    if (op === 'jump') {
      place = to;
    } else if (op === 'fork') {
      choices.push(instruction.isLazy ? place : to, index);
      if (instruction.isLazy) place = to;
    } else if (op === 'test') {
      index = tested(instruction, text, index);
    } else if (matchesAt(instruction.program, text, index, tally) === instruction.negate) {
      index = -1;
    }
    if (index >= 0) continue;
    if (choices.length === 0) return false;
    index = choices.pop();
    place = choices.pop();
  }
  return true;
}

const compiled = new Map();

function compile({ source, flags, unicode, multiline }) {
  const key = `${flags}/${source}`;
  if (!compiled.has(key)) {
    const tree = new RegExpParser().parsePattern(source, 0, source.length, { unicode });
    const program = new Compiler(flags.replace(/[dgy]/g, ''), false).alternatives(tree);
    const isAnchored = !multiline && tree.alternatives.every(({ elements }) => elements[0]?.kind === 'start');
    compiled.set(key, { program, isAnchored });
  }
  return compiled.get(key);
}

const known = new WeakMap();

/** The steps that `regex.exec(text)` would take now. */
export function regexSteps(regex, text) {
  if (!known.has(regex)) known.set(regex, compile(regex));
  const { program, isAnchored } = known.get(regex);
  const first = regex.global || regex.sticky ? regex.lastIndex : 0;
  const last = regex.sticky || isAnchored ? first : text.length;
  const tally = { steps: 0 };
  for (let start = first; start <= last; start++) {
    if (matchesAt(program, text, start, tally)) break;
  }
  return tally.steps;
}
