// One output file for each source file, so that bundlers can drop what a program does not import.
import { execFileSync } from 'node:child_process'
import { readdirSync, rmSync } from 'node:fs'
import { build } from 'esbuild'

rmSync('dist', { recursive: true, force: true })
const sources = readdirSync('lib', { recursive: true }).filter((name) => name.endsWith('.ts'))
await build({
  entryPoints: sources.map((name) => `lib/${name}`),
  outdir: 'dist',
  format: 'esm',
  target: 'es2022',
  sourcemap: true,
})
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: 'inherit' })
