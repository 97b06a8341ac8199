// uvu's suite, with a time limit on each test and a count of what was skipped.
import { suite as uvuSuite } from 'uvu'

export const tally = { declared: 0, passed: 0, failed: 0, skipped: [] }

const TIME_LIMIT = globalThis.process?.env?.FUZZ_RUNS ? 3_600_000 : 90_000

/** `test(title, body)` declares a test; `test.unless(reason)(title, body)` skips it if there is a reason. */
export function suite(name, { timeLimit = TIME_LIMIT } = {}) {
  const inner = uvuSuite(name)
  const test = (title, body) => {
    tally.declared++
    inner(title, async () => {
      let timer
      // uvu exits with 0 when a promise never settles.
      const late = new Promise((_, reject) => {
        timer = setTimeout(() => reject(new Error('The test did not finish')), timeLimit)
      })
      try {
        await Promise.race([body(), late])
        tally.passed++
      } catch (error) {
        tally.failed++
        throw error
      } finally {
        clearTimeout(timer)
      }
    })
  }
  test.unless = (reason) => (reason ? (title) => tally.skipped.push(`${name}: ${title} (${reason})`) : test)
  test.run = () => inner.run()
  return test
}

/** Whether skipped tests fail the run. CI installs all that tests need, but a clone may lack other people's files. */
export function hasForbiddenSkips(skipped) {
  return (
    Boolean(process.env.NO_SKIPS) && skipped.some((line) => !line.endsWith('(OUTSIDE_VECTORS is not set)'))
  )
}
