// Builds the package in its three forms. docs/architecture.md says who gets which.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, posix } from 'node:path'
import { build } from 'esbuild'
import { buildBundles } from './bundles.js'
import { buildDebugger } from './debugger.js'
import { ENTRY_POINTS } from './exports.js'

const filesIn = (folder, suffix) =>
  readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(suffix))

/** One module for each source file, so that a bundler can drop what a program does not import. */
async function buildModules() {
  await build({
    entryPoints: filesIn('lib', '.ts').map((name) => `lib/${name}`),
    outdir: 'dist',
    format: 'esm',
    target: 'es2022',
  })
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: 'inherit' })
}

/** Removes the declarations that no entry point leads to, and lists the rest. */
function pruneDeclarations() {
  const reached = new Set(Object.values(ENTRY_POINTS).map((path) => `${path}.d.ts`))
  for (const name of reached) {
    for (const [, path] of readFileSync(`dist/${name}`, 'utf8').matchAll(/['"](\.\.?\/[^'"]*)\.js['"]/g)) {
      reached.add(posix.join(posix.dirname(name), `${path}.d.ts`))
    }
  }
  for (const name of filesIn('dist', '.d.ts')) {
    if (!reached.has(name.replaceAll('\\', '/'))) rmSync(`dist/${name}`)
  }
  return reached
}

/** The same declarations, in a folder whose package.json makes TypeScript read them as CommonJS. */
function copyDeclarationsForCommonJs(declarations) {
  for (const name of declarations) {
    const text = readFileSync(`dist/${name}`, 'utf8')
      // jose has ES modules only, whose types CommonJS has to ask for.
      .replace(/^import (?:type )?(\{.*\}) from 'jose';$/gm, (_, names) => {
        return `import type ${names.replaceAll('type ', '')} from 'jose' with { 'resolution-mode': 'import' };`
      })
      // An old project's default target refuses this marker, which hides nothing that a user needs.
      .replace(/^\s*#private;\n/gm, '')
    mkdirSync(dirname(`dist/commonjs/${name}`), { recursive: true })
    writeFileSync(`dist/commonjs/${name}`, text)
  }
  writeFileSync('dist/commonjs/package.json', '{ "type": "commonjs" }\n')
}

rmSync('dist', { recursive: true, force: true })
await buildModules()
copyDeclarationsForCommonJs(pruneDeclarations())
await buildBundles()
await buildDebugger()
