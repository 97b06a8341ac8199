// Runs test/portable and test/node with uvu. Arguments choose files by a part of their path.
// With BUNDLED set it tests the build that Node loads, and leaves out the files that look inside the package.
import { readdirSync, readFileSync } from 'node:fs'
import { register } from 'node:module'
import { fileURLToPath } from 'node:url'
import { run } from 'uvu/run'

const filters = process.argv.slice(2)
const listFolder = (folder) => readdirSync(new URL(folder, import.meta.url), { recursive: true }).sort()
const suites = ['portable', 'node']
  .flatMap((folder) => listFolder(folder).map((name) => `${folder}/${name.replaceAll('\\', '/')}`))
  .filter(
    (name) => name.endsWith('.test.js') && (!filters.length || filters.some((part) => name.includes(part))),
  )
  .map((name) => ({ name, file: fileURLToPath(new URL(name, import.meta.url)) }))
  .filter(({ file }) => !process.env.BUNDLED || !readFileSync(file, 'utf8').includes('/dist/'))

// The library must need nothing but WebCrypto, so the suite also runs with its shortcut hidden.
if (process.env.WEBCRYPTO_ONLY) delete process.getBuiltinModule
if (!process.env.BUNDLED) register('./support/module-condition.js', import.meta.url)
process.exitCode = 1
globalThis.UVU_DEFER = 1
const { hasForbiddenSkips, tally } = await import('./support/suite.js')
await run(suites)
for (const line of tally.skipped) console.log(`skipped: ${line}`)
const failed = tally.declared - tally.passed
console.log(`${tally.passed} passed, ${failed} failed, ${tally.skipped.length} skipped`)
process.exit(failed || !tally.passed || hasForbiddenSkips(tally.skipped) ? 1 : 0)
