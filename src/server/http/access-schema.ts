// The shape of the access file, and what the operator is told of a file that has another.
// A slip in that file must not leave the server open, so anything unexpected is refused.
import { Ajv, type ErrorObject, type SchemaObject } from 'ajv';

/** These count as leaving a setting out. */
type Unset = null | false | 0 | '';

export interface KeyEntry {
  readonly name: string;
  readonly key: string;
  readonly layers: readonly string[];
}

export interface UserEntry {
  readonly name: string;
  /** A plain password, or what `ogrserve hash-password` prints. */
  readonly password: string;
  readonly layers: readonly string[];
}

/** The schema checks `layers`, and that one source of keys is set. The other values are judged where they are used. */
export interface JwtSettings {
  readonly secret?: string | Unset;
  readonly publicKeyFile?: string | Unset;
  readonly jwksUrl?: string | Unset;
  readonly issuer?: string | string[];
  readonly audience?: string | string[];
  /** The claim that lists a token's layers. */
  readonly layersClaim?: string;
  /** The layers of every valid token. */
  readonly layers?: readonly string[];
}

/** The file as it may be written. */
export interface WrittenAccessFile {
  readonly anonymous?: readonly string[] | null;
  readonly keys?: readonly KeyEntry[] | null;
  readonly users?: readonly UserEntry[] | null | '';
  readonly jwt?: JwtSettings | Unset;
}

// In the schema, each `description` completes the message "PLACE must be …".
const UNSET = { enum: [null, false, 0, ''] };
const TEXT = { description: 'text that is not empty', type: 'string', minLength: 1 };
const LAYERS = {
  description: 'a list of layers',
  type: 'array',
  items: { description: 'the name of a layer', type: 'string' },
};

function objectOf(properties: Record<string, SchemaObject>): SchemaObject {
  return { description: 'an object', type: 'object', properties, additionalProperties: false };
}

function entriesWith(secret: 'key' | 'password'): SchemaObject {
  const entry = objectOf({ name: TEXT, [secret]: TEXT, layers: LAYERS });
  return { description: 'a list of entries', type: 'array', items: { ...entry, required: ['name', secret, 'layers'] } };
}

function isSet(key: string): SchemaObject {
  return { required: [key], properties: { [key]: { not: UNSET } } };
}

const JWT = {
  ...objectOf({
    secret: {},
    publicKeyFile: {},
    jwksUrl: {},
    issuer: {},
    audience: {},
    layersClaim: {},
    layers: LAYERS,
  }),
  description: 'an object with exactly one of secret, publicKeyFile and jwksUrl',
  oneOf: ['secret', 'publicKeyFile', 'jwksUrl'].map(isSet),
};

const ACCESS_FILE = objectOf({
  anonymous: { ...LAYERS, nullable: true },
  keys: { ...entriesWith('key'), nullable: true },
  users: { if: { enum: [null, ''] }, else: entriesWith('password') },
  jwt: { if: UNSET, else: JWT },
});

// `verbose` gives each error its part of the schema. It adds the faulty value too, which may be a secret, so an error
// must never be logged or thrown as it is.
const validate = new Ajv({ allErrors: true, verbose: true }).compile(ACCESS_FILE);

/** `/keys/0/name` as `keys[0].name`. A path holds only keys that the schema names, so nothing in it is escaped. */
function placeOf({ instancePath }: ErrorObject): string {
  if (instancePath === '') return 'the file';
  const withIndexes = instancePath.slice(1).replace(/\/(\d+)/g, '[$1]');
  return withIndexes.replaceAll('/', '.');
}

function describeError(error: ErrorObject): string {
  const { keyword, params, parentSchema } = error;
  const place = placeOf(error);
  if (keyword === 'required') return `${place} needs "${params.missingProperty}"`;
  if (keyword === 'additionalProperties') {
    const known = Object.keys(parentSchema?.properties).join(', ');
    return `${place} has the unknown key "${params.additionalProperty}"; expected ${known}`;
  }
  return `${place} must be ${parentSchema?.description}`;
}

/** An `if` only repeats the errors of its branch, and a `oneOf` sums up those of its alternatives. */
function isRedundant({ keyword, schemaPath }: ErrorObject): boolean {
  return keyword === 'if' || schemaPath.includes('/oneOf/');
}

/**
 * An object may have the empty key, which some use for a comment, and unknown keys after that one are passed over.
 * A schema knows no order of keys, so it cannot say this itself.
 */
function withoutPassedKeys(errors: readonly ErrorObject[]): ErrorObject[] {
  const objectsWithEmptyKey = new Set<string>();
  return errors.filter(({ keyword, params, instancePath }) => {
    if (keyword !== 'additionalProperties') return true;
    if (params.additionalProperty === '') objectsWithEmptyKey.add(instancePath);
    return !objectsWithEmptyKey.has(instancePath);
  });
}

/** Throws an Error that names the first place which is wrong, and quotes no value. */
export function checkAccessFile(content: unknown): asserts content is WrittenAccessFile {
  if (validate(content)) return;
  const faults = withoutPassedKeys(validate.errors ?? []).filter((error) => !isRedundant(error));
  if (faults.length === 0) return;
  // A misspelt `secret` also leaves `jwt` without its key, and the misspelling is the more useful thing to hear of.
  const fault = faults.find(({ keyword }) => keyword !== 'oneOf') ?? faults[0];
  throw new Error(describeError(fault));
}
