// The package's entry points, from one table. `node .ci/exports.js` writes them into package.json.
import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

/** Each entry point's source file, below lib/ and without its ending. */
export const ENTRY_POINTS = {
  '.': 'index',
  './node': 'node/index',
  './lambda': 'lambda/index',
  './hono': 'api/hono',
  './redis': 'replay/redis',
  './workers': 'workers/index',
  './stream': 'stream/index',
  './jwks': 'discovery/jwks',
  './signature-key': 'protocols/signature-key/index',
  './web-bot-auth': 'protocols/web-bot-auth/index',
  './activitypub': 'protocols/activitypub/index',
  './ucp': 'protocols/ucp/index',
  './profiles': 'protocols/profiles/index',
  './cavage': 'formats/cavage/index',
  './x-signature': 'formats/x-signature/index',
  './signed-values': 'formats/signed-values/index',
  './hyperbeam': 'formats/hyperbeam/index',
  './explain': 'explain/index',
}

/** docs/architecture.md says who gets which build. */
function toConditions(path) {
  return {
    types: { require: `./dist/commonjs/${path}.d.ts`, default: `./dist/${path}.d.ts` },
    module: `./dist/${path}.js`,
    'module-sync': `./dist/bundled/${path}.js`,
    require: `./dist/commonjs/${path}.js`,
    default: `./dist/${path}.js`,
  }
}

const entries = Object.entries(ENTRY_POINTS)
const subpaths = entries.filter(([name]) => name !== '.')

/** The members of package.json that follow from the table. `typesVersions` is for TypeScript's `node10` resolution. */
export const GENERATED = {
  exports: {
    ...Object.fromEntries(entries.map(([name, path]) => [name, toConditions(path)])),
    './debugger.html': './dist/debugger.html',
    './package.json': './package.json',
  },
  typesVersions: {
    '*': Object.fromEntries(
      subpaths.map(([name, path]) => [name.slice('./'.length), [`./dist/commonjs/${path}.d.ts`]]),
    ),
  },
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
  writeFileSync('package.json', `${JSON.stringify({ ...manifest, ...GENERATED }, null, 2)}\n`)
}
