// Prints results as Markdown tables, and draws the chart of the manual.

// The chart's measures, in pixels.
const BARS_LEFT = 330;
const BARS_TOP = 30;
const BARS_WIDTH = 400;
const ROW_HEIGHT = 24;

const TICKS = [1, 2, 5, 10, 20, 50, 100, 200, 500];

/** A measurement, with no more digits than mean something. */
export function figure(value) {
  if (value >= 100) return value.toLocaleString('en', { maximumFractionDigits: 0 });
  return value.toLocaleString('en', { maximumSignificantDigits: value >= 1 ? 3 : 2 });
}

export const times = (ratio) => `${ratio.toFixed(ratio < 3 ? 2 : 1)}×`;

export function printRow(...cells) {
  console.log(`| ${cells.join(' | ')} |`);
}

export function printHead(...cells) {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => '---'));
}

function tickMark(tick, x, bottom) {
  const line = `<path d="M${x} 26V${bottom}" stroke="#dbe1e1"/>`;
  const label = `<text x="${x}" y="${bottom + 16}" text-anchor="middle">${tick}×</text>`;
  return line + label;
}

function bar({ name, source, ratio }, right, top) {
  const title = source === 'GeoPackage' ? name : `${name}, from ${source}`;
  const label = `<text x="${BARS_LEFT - 8}" y="${top + 14}" text-anchor="end">${title}</text>`;
  const line = `<path d="M${BARS_LEFT} ${top + 10}H${right}" stroke="#0b6e75" stroke-width="16"/>`;
  const value = `<text x="${Number(right) + 6}" y="${top + 14}">${times(ratio)}</text>`;
  return label + line + value;
}

/** A bar for each workload, on a logarithmic axis that starts at MapServer's speed. */
export function chart(rows) {
  const axisEnd = Math.max(...rows.map(({ ratio }) => ratio), 10) * 1.1;
  const xOf = (ratio) => {
    const length = (BARS_WIDTH * Math.log(Math.max(1, ratio))) / Math.log(axisEnd);
    return (BARS_LEFT + length).toFixed(1);
  };
  const bottom = BARS_TOP + rows.length * ROW_HEIGHT;
  const axis = TICKS.filter((tick) => tick < axisEnd).map((tick) => tickMark(tick, xOf(tick), bottom));
  const bars = rows.map((row, at) => bar(row, xOf(row.ratio), BARS_TOP + at * ROW_HEIGHT));
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 790 ${bottom + 26}" font-family="sans-serif" font-size="13" fill="#1c2628">
<rect width="100%" height="100%" fill="#fff"/><text x="${BARS_LEFT}" y="16" font-weight="bold">Speed as a multiple of MapServer's</text>
${[...axis, ...bars].join('\n')}
</svg>
`;
}
