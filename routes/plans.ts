// Every plan by its name, which is how a request is handed to another process.
import { OPERATION_NAMES, type OperationName } from '../src/server/protocols/ogcapi/operations.js';
import { planConversion, planConvertPage, planInspection } from './convert-plans.js';
import { planHome, planOperation } from './ogcapi-plans.js';
import { planOws } from './ows-plan.js';
import type { Planning } from './plan.js';

const OPERATION_PLANS = Object.fromEntries(OPERATION_NAMES.map((name) => [name, planOperation(name)]));

export const PLANS = {
  ...(OPERATION_PLANS as Record<OperationName, Planning>),
  ows: planOws,
  home: planHome,
  convertPage: planConvertPage,
  conversion: planConversion,
  inspection: planInspection,
} satisfies Record<string, Planning>;

export type PlanName = keyof typeof PLANS;
