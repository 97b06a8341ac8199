// The bundled forms of the package: ES modules that start quickly, and CommonJS. Both hold their dependencies.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { buildSync } from 'esbuild'
import { rolldown } from 'rolldown'

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))

/** Each entry point keeps its path, so that the declarations fit beside it. */
const input = Object.fromEntries(
  Object.values(exports)
    .filter((entry) => entry.default)
    .map((entry) => [entry.default.slice('./dist/'.length, -'.js'.length), entry.default]),
)

// Jest's jsdom has no TextEncoder, and jose makes one as it loads. The package must load there to say what is missing.
const TEXT_CODERS =
  "const { TextDecoder, TextEncoder } = globalThis.TextEncoder ? globalThis : process.getBuiltinModule('node:util');"

/** Node reads a file faster if it is all ASCII, and this is the only other character in the core. */
const escapeReplacementCharacter = {
  name: 'escape-replacement-character',
  generateBundle(_options, files) {
    for (const file of Object.values(files)) {
      file.code = file.code.replaceAll('\ufffd', '\\ufffd')
    }
  },
}

const HASHES = '@noble/hashes/sha2.js'
const DEFERRED_HASHES = '\0node_modules/@noble/hashes/deferred.js'

/** The hashes' code inside a function. With `require`, the core would need one more file, which costs a millisecond. */
function toDeferredHashes() {
  const { outputFiles } = buildSync({
    stdin: { contents: `export { sha256, sha512 } from '${HASHES}'`, resolveDir: '.' },
    bundle: true,
    format: 'iife',
    globalName: 'hashes',
    write: false,
  })
  return `function setUp() { ${outputFiles[0].text}; return hashes }
    let loaded
    const load = () => (loaded ??= setUp())
    export const sha256 = /* @__PURE__ */ Object.assign((data) => load().sha256(data), { create: () => load().sha256.create() })
    export const sha512 = { create: () => load().sha512.create() }`
}

/** These hashes stand in for `node:crypto`, and setting them up takes a tenth of a cold start. So they wait for their first use. */
const deferHashes = {
  name: 'defer-hashes',
  resolveId: (id) => (id === HASHES ? DEFERRED_HASHES : null),
  load: (id) => (id === DEFERRED_HASHES ? toDeferredHashes() : null),
}

/** The modules that `httpseal` itself is made of. They go into one file, which the other entry points share. */
async function listCoreModules() {
  const bundle = await rolldown({ input: exports['.'].default, platform: 'neutral', plugins: [deferHashes] })
  const { output } = await bundle.generate()
  const modules = new Set(output[0].moduleIds)
  modules.delete(resolve(exports['.'].default))
  return modules
}

/** The licence of each package that has code in the bundle. */
function collectLicences(output) {
  const inlined = output
    .flatMap((chunk) => chunk.moduleIds ?? [])
    .flatMap(
      (path) =>
        /node_modules\/((?:@[^/]+\/)?[^/]+)\/(?!.*node_modules)/.exec(path.replaceAll('\\', '/'))?.[1] ?? [],
    )
  return [...new Set(inlined)].sort().map((name) => {
    const folder = `node_modules/${name}`
    const { version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
    const file = readdirSync(folder).find((other) => /^licen[cs]e/i.test(other))
    return `${name} ${version}\n\n${readFileSync(`${folder}/${file}`, 'utf8').trim()}\n`
  })
}

export async function buildBundles() {
  const core = await listCoreModules()
  const bundle = await rolldown({
    input,
    platform: 'neutral',
    external: /^node:/,
    resolve: { mainFields: ['module', 'main'] },
    preserveEntrySignatures: 'strict',
    plugins: [deferHashes, escapeReplacementCharacter],
  })
  for (const [dir, format] of Object.entries({ 'dist/bundled': 'esm', 'dist/commonjs': 'cjs' })) {
    const { output } = await bundle.write({
      dir,
      format,
      banner:
        '// This folder holds code of other packages. Their licences are in its THIRD-PARTY-LICENSES.txt.',
      intro: format === 'cjs' ? TEXT_CODERS : '',
      chunkFileNames: 'shared/[name].js',
      comments: { jsdoc: false },
      minifyInternalExports: false,
      codeSplitting: { groups: [{ name: 'core', test: (path) => core.has(path) }] },
    })
    writeFileSync(`${dir}/THIRD-PARTY-LICENSES.txt`, collectLicences(output).join('\n\n'))
  }
}
