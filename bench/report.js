// Prints results as Markdown tables, and draws the chart of the manual.

export function figure(value) {
  return value.toLocaleString(
    'en',
    value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: value >= 1 ? 3 : 2 },
  );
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

/** A bar for each workload, on a logarithmic axis that starts at MapServer's speed. */
export function chart(rows) {
  const [left, width, step] = [330, 400, 24];
  const top = Math.max(...rows.map(({ ratio }) => ratio), 10) * 1.1;
  const x = (ratio) => (left + (width * Math.log(Math.max(1, ratio))) / Math.log(top)).toFixed(1);
  const bottom = 30 + rows.length * step;
  const ticks = [1, 2, 5, 10, 20, 50, 100, 200, 500].filter((tick) => tick < top);
  const axis = ticks.map(
    (tick) =>
      `<path d="M${x(tick)} 26V${bottom}" stroke="#dbe1e1"/><text x="${x(tick)}" y="${bottom + 16}" text-anchor="middle">${tick}×</text>`,
  );
  const bars = rows.map(({ name, source, ratio }, at) => {
    const y = 30 + at * step;
    const label = source === 'GeoPackage' ? name : `${name}, from ${source}`;
    return `<text x="${left - 8}" y="${y + 14}" text-anchor="end">${label}</text><path d="M${left} ${y + 10}H${x(ratio)}" stroke="#0b6e75" stroke-width="16"/><text x="${Number(x(ratio)) + 6}" y="${y + 14}">${times(ratio)}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 790 ${bottom + 26}" font-family="sans-serif" font-size="13" fill="#1c2628">
<rect width="100%" height="100%" fill="#fff"/><text x="${left}" y="16" font-weight="bold">Speed as a multiple of MapServer's</text>
${[...axis, ...bars].join('\n')}
</svg>
`;
}
