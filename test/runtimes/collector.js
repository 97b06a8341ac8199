// Stands in for uvu's runner in the runtime bundles, since workerd and browsers have no process to run it in.
const tests = []

export function suite(name) {
  const own = []
  const test = (title, body) => own.push({ title: `${name}: ${title}`, body })
  test.run = () => tests.push(...own)
  return test
}

export async function runAll(tally) {
  const failures = []
  for (const { title, body } of tests) {
    try {
      await body()
    } catch (error) {
      failures.push(`${title}\n  ${error?.message}\n${error?.details ?? ''}${error?.cause ?? ''}`)
    }
  }
  return { ...tally, failures }
}
