// Finds the function for each of the `Calls`.
import type { Calls } from '../../shared/pool/calls.js';
import type { CallWork } from '../../shared/pool/messages.js';
import type { Turn } from '../turn.js';
import { crsInfo } from './crs-info.js';
import { discover, discoverUpload } from './discover.js';
import { inventory } from './inventory.js';
import { prepare } from './prepare.js';
import { transformBox } from './transform-box.js';
import { usage } from './usage.js';

type Handler<Name extends keyof Calls> = (
  turn: Turn,
  ...args: Parameters<Calls[Name]>
) => ReturnType<Calls[Name]> | Promise<ReturnType<Calls[Name]>>;

const HANDLERS: { [Name in keyof Calls]: Handler<Name> } = {
  crsInfo: (_, id) => crsInfo(id),
  discover,
  discoverUpload,
  inventory,
  prepare,
  transformBox: (_, ...args) => transformBox(...args),
  usage,
};

export function makeCall({ name, args }: CallWork, turn: Turn): unknown {
  // The arguments were checked against `Calls` where the server made the call.
  const handler = HANDLERS[name] as (turn: Turn, ...args: readonly unknown[]) => unknown;
  return handler(turn, ...args);
}
