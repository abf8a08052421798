// Rebuilds a PROJ string from the parameters that cannot name a file.

/** Thrown for a CRS that cannot be rebuilt from harmless parts. The message says which part, as in "has +nadgrids". */
export class UnsafeCrs extends Error {}

/** Their values are numbers, or words that PROJ looks up in tables of its own. Some need no value. */
const PARAMETERS = new Set(
  `proj ellps datum towgs84 pm axis units vunits to_meter vto_meter type no_defs wktext over geoc lon_wrap
  a b rf f e es r r_a r_v r_g r_h r_lat_a r_lat_g r_c k k_0 x_0 y_0 z_0 h h_0 zone south north approx algo
  lat_0 lat_1 lat_2 lat_3 lat_b lat_ts lon_0 lon_1 lon_2 lon_3 lonc alpha gamma azi tilt theta phi_0 phi_1 m n q w
  no_uoff no_off no_rot no_cut ns czech guam hyperbolic sweep lsat path orient mode shape aperture resolution
  north_square south_square scrollx scrolly rot_xy uvtost
  o_proj o_lat_p o_lon_p o_alpha o_lon_c o_lat_c o_lon_1 o_lat_1 o_lon_2 o_lat_2`.split(/\s+/),
);
/** They say nothing of where coordinates lie. */
const LEFT_OUT = new Set(['title']);
/** A word, a number, a list of numbers, a fraction of two, or an angle such as 2d20'14.025E. */
const VALUE = /^(?:[\w.,'+-]+|[\d.]+\/[\d.]+)$/;
/** PROJ's name for the grid that shifts nothing. It is built in. */
const NULL_GRID = 'nadgrids=@null';

export function isHarmlessParameter(name: string): boolean {
  return PARAMETERS.has(name.toLowerCase());
}

/** `name=value` or `name`, with no plus sign. Undefined for one that is left out. */
export function safeParameter(parameter: string): string | undefined {
  if (parameter === NULL_GRID) return parameter;
  const [name, ...values] = parameter.split('=');
  if (LEFT_OUT.has(name)) return undefined;
  const hasPlainValue = values.length === 0 || (values.length === 1 && VALUE.test(values[0]));
  if (!isHarmlessParameter(name) || !hasPlainValue) throw new UnsafeCrs(`has +${name.slice(0, 40)}`);
  return parameter;
}

/** Gives an `EPSG:CODE` for a string that only refers to one. */
export function safeProjString(text: string): string {
  const words = text.trim().split(/\s+/);
  const parameters = words.map((word) => word.replace(/^\+/, ''));
  const codes = parameters.flatMap((parameter) => /^init=epsg:(\d+)$/i.exec(parameter)?.[1] ?? []);
  const others = parameters.filter((parameter) => !/^init=epsg:\d+$/i.test(parameter));
  const kept = others.flatMap((parameter) => safeParameter(parameter) ?? []);

  // R and others write the code, and then all that it stands for.
  const isSpeltOut = kept.some((parameter) => parameter.startsWith('proj='));
  if (isSpeltOut) return kept.map((parameter) => `+${parameter}`).join(' ');
  const addsNothing = kept.every((parameter) => /^(?:no_defs|wktext|type=crs)$/.test(parameter));
  if (codes.length === 1 && addsNothing) return `EPSG:${codes[0]}`;
  throw new UnsafeCrs('is a PROJ string with no +proj');
}
