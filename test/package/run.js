// Installs the package outside the checkout, from a tarball and from a git URL, and uses it as a program would.
import { execFileSync } from 'node:child_process'
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import * as assert from 'uvu/assert'

const root = resolve('.')
const scratch = mkdtempSync(join(tmpdir(), 'httpseal-package-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })
const tool = (name) => join(root, 'node_modules/.bin', name)
const { exports, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const entries = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `httpseal${path.slice(1)}`)

const tarball = join(
  scratch,
  run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim().split('\n').at(-1),
)
console.log(run(root, tool('publint'), 'run', '--strict', tarball))
run(root, tool('attw'), tarball, '--profile', 'esm-only')

for (const [name, source] of Object.entries({ tarball, git: `git+${pathToFileURL(root)}` })) {
  const folder = join(scratch, name)
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{ "private": true }')
  run(folder, 'npm', 'install', '--silent', source, `@types/node@${devDependencies['@types/node']}`)

  // As .mts it compiles to import, and as .cts to require. Without the DOM's types, as on a server.
  for (const file of ['use.mts', 'use.cts']) copyFileSync('test/package/use.ts', join(folder, file))
  const typed = entries.filter((entry) => entry !== 'httpseal/hono')
  writeFileSync(
    join(folder, 'entries.mts'),
    typed.map((entry, index) => `export * as entry${index} from '${entry}'\n`).join(''),
  )
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    lib: ['es2023'],
    types: ['node'],
  }
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }))
  execFileSync(tool('tsc'), { cwd: folder, stdio: 'inherit' })
  for (const file of ['use.mjs', 'use.cjs'])
    assert.is(run(folder, process.execPath, file), 'shop-1 bad_signature\n')

  run(folder, process.execPath, '-e', entries.map((entry) => `require('${entry}')`).join(';'))
  assert.match(run(folder, join(folder, 'node_modules/.bin/httpseal'), '--help'), 'keygen')
  console.log(`Installed from ${name}: import, require, types and the command work`)
}
