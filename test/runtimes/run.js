// The portable suite on each runtime, then the tests in this folder, which drive several at once.
// Arguments choose runtimes by name and files by a part of their name.
import { readdirSync } from 'node:fs'
import { register } from 'node:module'
import { fileURLToPath } from 'node:url'
import { run } from 'uvu/run'
import { evaluate, RUNTIMES } from './hosts.js'

const chosen = RUNTIMES.filter((name) => process.argv.includes(name))
const parts = process.argv.slice(2).filter((argument) => !RUNTIMES.includes(argument))
const find = (folder, options) =>
  readdirSync(new URL(folder, import.meta.url), options).filter(
    (name) => name.endsWith('.test.js') && (!parts.length || parts.some((part) => name.includes(part))),
  )

process.exitCode = 1
// uvu reads this as it loads. Without it, each suite would start by itself.
globalThis.UVU_DEFER = 1
const { hasForbiddenSkips, tally } = await import('../support/suite.js')
const totals = { passed: 0, failed: 0, skipped: [] }
function count(name, { declared, passed, skipped, failures = [] }) {
  for (const failure of failures) console.log(`FAIL on ${name}: ${failure}`)
  for (const line of skipped) console.log(`skipped on ${name}: ${line}`)
  console.log(`${name}: ${passed} passed, ${declared - passed} failed, ${skipped.length} skipped`)
  totals.passed += passed
  totals.failed += declared ? declared - passed : 1
  totals.skipped.push(...skipped)
}

const portable = find('../portable', { recursive: true }).sort()
const source = `import { runAll } from './collector.js'
  import { tally } from '../support/suite.js'
  ${portable.map((name) => `import '../portable/${name}'`).join('\n')}
  const main = () => runAll(tally)`
for (const name of portable.length ? (chosen.length ? chosen : RUNTIMES) : [])
  count(name, await evaluate(name, source))

const across = chosen.length ? [] : find('.')
if (across.length) {
  register('../support/module-condition.js', import.meta.url)
  await run(across.map((name) => ({ name, file: fileURLToPath(new URL(name, import.meta.url)) })))
  count('across', tally)
}
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped.length} skipped`)
process.exit(totals.failed || !totals.passed || hasForbiddenSkips(totals.skipped) ? 1 : 0)
