// The manual's recipes that import a vendor's package, compiled against that package's own types. None is run.
import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import * as assert from 'uvu/assert'
import { blocksOf } from '../support/docs.js'
import { suite } from '../support/suite.js'

const test = suite('vendors’ types', { timeLimit: 300_000 })
const SDKS = 'test/runtimes/sdks'

/** What `wrangler types` declares for the manual's configuration. */
const BINDINGS = `declare namespace Cloudflare {
  interface Env {
    KEYS: KVNamespace
    NONCES: DurableObjectNamespace<import('./recipe0.js').NonceObject>
  }
}`

/** Compiles a page's `typescript` blocks inside the package, so that they can import it by name. */
function compile(page, expected, options, declarations = '') {
  const folder = '.scratch/sdks'
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  symlinkSync(resolve(SDKS, 'node_modules'), `${folder}/node_modules`, 'junction')
  const recipes = blocksOf(page).filter(({ language }) => language === 'typescript')
  assert.is(recipes.length, expected)
  for (const [index, { code }] of recipes.entries()) writeFileSync(`${folder}/recipe${index}.ts`, code)
  writeFileSync(`${folder}/bindings.d.ts`, declarations)
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2023',
    lib: ['es2023'],
    ...options,
  }
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ compilerOptions, include: ['*.ts'] }))
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', folder], { stdio: 'inherit' })
}

test('the recipes for AWS, Google and Cloudflare compile', () => {
  execFileSync('npm', ['ci', '--silent', '--prefix', SDKS], { stdio: 'inherit' })
  compile('docs/keys.md', 2, { types: ['node'], skipLibCheck: true })
  compile('docs/replay.md', 1, { types: ['@cloudflare/workers-types'], skipLibCheck: false }, BINDINGS)
})

test.run()
