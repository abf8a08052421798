// Makes, recognises and words the problems that the operator is told of.
import type { Layer, LayerDefinition, Problem } from './model.js';

export function layerProblem(
  { name, where }: Pick<LayerDefinition, 'name' | 'where'>,
  severity: Problem['severity'],
  text: string,
): Problem {
  return { severity, where, message: `layer ${name}: ${text}` };
}

export function isProblem(examined: Layer | Problem): examined is Problem {
  return 'severity' in examined;
}

export function isError({ severity }: Problem): boolean {
  return severity === 'error';
}

export function describeProblem({ where, message }: Problem): string {
  return `${where}: ${message}`;
}
