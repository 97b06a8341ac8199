export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

/** Microseconds for each call of `run` over `inputs`, with `width` calls in flight. `keep` says what to keep of each result. */
export async function time(run, inputs, width = 1, keep = (result) => result) {
  const results = new Array(inputs.length)
  let next = 0
  async function lane() {
    while (next < inputs.length) {
      const index = next++
      results[index] = keep(await run(inputs[index]))
    }
  }
  const start = performance.now()
  await Promise.all(Array.from({ length: width }, lane))
  return { micros: ((performance.now() - start) * 1000) / inputs.length, results }
}

export function table(title, rows) {
  const columns = Object.keys(rows[0])
  const cell = (value) =>
    typeof value === 'number'
      ? value.toFixed(value < 100 && !Number.isInteger(value) ? (value < 10 ? 2 : 1) : 0)
      : (value ?? '')
  const line = (cells) => `| ${cells.join(' | ')} |`
  const body = rows.map((row) => line(columns.map((name) => cell(row[name]))))
  console.log([`\n### ${title}\n`, line(columns), line(columns.map(() => '---')), ...body].join('\n'))
}
