// What a bundler makes of an import: minified, then gzipped. It fails above a ceiling, or on another entry point's code.
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { table } from './measure.js'

// A guard against growth, in gzipped bytes.
const CEILINGS = { verifyRequest: 18000, 'verifyRequest, importKey': 29000 }
const FOREIGN =
  /^dist\/(sign|client|server|compat|hops|strip|node|lambda|stream|formats|discovery|protocols|explain|cli)\/|redis|@noble|hono/

const rows = []
for (const [names, ceiling] of Object.entries(CEILINGS)) {
  const root = fileURLToPath(new URL('..', import.meta.url))
  const { outputFiles, metafile } = await build({
    stdin: { contents: `export { ${names} } from 'httpseal'`, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    metafile: true,
  })
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs).filter(
    ([, { bytesInOutput }]) => bytesInOutput,
  )
  const foreign = inputs.map(([path]) => path).filter((path) => FOREIGN.test(path))
  const minified = (pattern) =>
    inputs.reduce((sum, [path, { bytesInOutput }]) => sum + (path.includes(pattern) ? bytesInOutput : 0), 0)
  const gzipped = gzipSync(outputFiles[0].contents, { level: 9 }).length
  rows.push({
    import: names,
    gzipped,
    ceiling,
    minified: minified(''),
    'of which structured-headers': minified('structured-headers/'),
    'of which jose': minified('jose/'),
  })
  if (foreign.length) console.error(`${names} holds ${foreign.join(', ')}`)
  if (foreign.length || gzipped > ceiling) process.exitCode = 1
}
table('Bundle size, bytes', rows)
