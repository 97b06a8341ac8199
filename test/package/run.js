// Installs the package outside the checkout, from a tarball and from a git URL, and uses it as a program would.
import { execFileSync } from 'node:child_process'
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import * as assert from 'uvu/assert'

const root = resolve('.')
const scratch = mkdtempSync(join(tmpdir(), 'httpseal-package-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))

const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })
const runAloud = (cwd, program, ...args) => execFileSync(program, args, { cwd, stdio: 'inherit' })
const tool = (name) => join(root, 'node_modules/.bin', name)
/** Jest, and TypeScript 5, which still has the `node10` resolution. */
const usersTool = (name) => join(root, 'test/package/node_modules/.bin', name)

const { exports, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const workersTypes = '^5.20261217.1'
const entries = Object.entries(exports)
  .filter(([, entry]) => entry.default)
  .map(([path]) => `httpseal${path.slice(1)}`)
// Hono's own types need the DOM's, which a server's project leaves out.
const importAll = (names) =>
  names.map((entry, index) => `export * as entry${index} from '${entry}'\n`).join('')
const withoutHono = entries.filter((entry) => entry !== 'httpseal/hono')

function install(name, source) {
  const folder = join(scratch, name)
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{ "private": true }')
  const others = ['@types/node', 'hono'].map((other) => `${other}@${devDependencies[other]}`)
  run(folder, 'npm', 'install', '--silent', source, ...others)
  return folder
}

function compile(folder, tsc, files, options) {
  const compilerOptions = { strict: true, target: 'es2022', lib: ['es2023'], types: ['node'], ...options }
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }))
  runAloud(folder, tsc)
}

function checkImportAndRequire(folder) {
  // As .mts it compiles to import, and as .cts to require.
  for (const file of ['use.mts', 'use.cts']) copyFileSync('test/package/use.ts', join(folder, file))
  writeFileSync(join(folder, 'entries.mts'), importAll(withoutHono))
  compile(folder, tool('tsc'), ['use.mts', 'use.cts', 'entries.mts'], { module: 'nodenext' })
  for (const file of ['use.mjs', 'use.cjs']) {
    assert.is(run(folder, process.execPath, file), 'shop-1 bad_signature\n')
  }
  assert.match(run(folder, join(folder, 'node_modules/.bin/httpseal'), '--help'), 'keygen')
}

function checkWorkerProject(folder) {
  run(folder, 'npm', 'install', '--silent', `@cloudflare/workers-types@${workersTypes}`)
  writeFileSync(join(folder, 'worker.mts'), importAll(entries.filter((entry) => entry !== 'httpseal/node')))
  for (const tsc of [tool('tsc'), usersTool('tsc')]) {
    compile(folder, tsc, ['worker.mts'], { module: 'nodenext', types: ['@cloudflare/workers-types'] })
  }
}

/** Every relative link in the installed docs leads to an installed file. */
function checkLinks(folder) {
  const installed = join(folder, 'node_modules/httpseal')
  for (const page of readdirSync(installed, { recursive: true }).filter((name) => name.endsWith('.md'))) {
    for (const [, path] of readFileSync(join(installed, page), 'utf8').matchAll(
      /\]\((?!https?:)([^)#\s]+)/g,
    )) {
      assert.ok(existsSync(join(installed, dirname(page), path)), `${page} links to ${path}`)
    }
  }
}

function checkOneCopy(folder) {
  const program = `for (const entry of ${JSON.stringify(entries)}) import(entry).then((imported) => {
    for (const name in imported) require('node:assert').equal(require(entry)[name], imported[name])
  })`
  run(folder, process.execPath, '-e', program)
}

function checkCommonJsProjects(folder) {
  copyFileSync('test/package/use.ts', join(folder, 'use.ts'))
  writeFileSync(join(folder, 'entries.ts'), importAll(entries))
  for (const [module, moduleResolution] of [
    ['commonjs', 'node10'],
    ['node16', 'node16'],
  ]) {
    compile(folder, usersTool('tsc'), ['use.ts', 'entries.ts'], {
      module,
      moduleResolution,
      lib: ['es2023', 'dom'],
    })
    // Without this flag Node would load the ES modules. AWS Lambda sets it.
    for (const flags of [[], ['--no-experimental-require-module']]) {
      run(folder, process.execPath, ...flags, 'entries.js')
      assert.is(run(folder, process.execPath, ...flags, 'use.js'), 'shop-1 bad_signature\n')
    }
  }
}

function checkJest(folder) {
  for (const name of ['node', 'jsdom']) {
    copyFileSync(`test/package/jest-${name}.cjs`, join(folder, `${name}.test.js`))
  }
  runAloud(folder, usersTool('jest'), '--runInBand')
}

function checkLicences(folder) {
  for (const build of ['bundled', 'commonjs']) {
    const text = readFileSync(
      join(folder, `node_modules/httpseal/dist/${build}/THIRD-PARTY-LICENSES.txt`),
      'utf8',
    )
    for (const file of [
      'jose/LICENSE.md',
      'structured-headers/LICENSE',
      '@noble/hashes/LICENSE',
      'ipaddr.js/LICENSE',
    ]) {
      assert.ok(text.includes(readFileSync(`node_modules/${file}`, 'utf8').trim()), `${build} lacks ${file}`)
    }
  }
}

const packed = run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch)
const tarball = join(scratch, packed.trim().split('\n').at(-1))
const { size } = statSync(tarball)
assert.ok(size <= 1_200_000, `The tarball has grown to ${size} bytes`)
console.log(run(root, tool('publint'), 'run', '--strict', tarball))
runAloud(root, tool('attw'), tarball, '--quiet', '--exclude-entrypoints', 'debugger.html')

const fromTarball = install('tarball', tarball)
for (const check of [
  checkImportAndRequire,
  checkOneCopy,
  checkCommonJsProjects,
  checkJest,
  checkLicences,
  checkLinks,
  checkWorkerProject,
]) {
  check(fromTarball)
  console.log(`From the tarball: ${check.name} passed`)
}
checkImportAndRequire(install('git', `git+${pathToFileURL(root)}`))
console.log('From git: checkImportAndRequire passed')

execFileSync(process.execPath, ['test/run.js'], {
  env: { ...process.env, BUNDLED: '1' },
  stdio: 'inherit',
})
