// Every benchmark, one after another, as Markdown. Arguments choose among them.
import { spawnSync } from 'node:child_process'
import { cpus } from 'node:os'
import { fileURLToPath } from 'node:url'
import { commands, env } from '../test/runtimes/hosts.js'

const file = (name) => fileURLToPath(new URL(name, import.meta.url))
const FLAGS = {
  node20: ['--expose-gc'],
  deno: ['--v8-flags=--expose-gc', '--node-modules-dir=manual'],
  bun: [],
}
const benchmarks = {
  served: [process.execPath, file('served/run.js')],
  sending: [process.execPath, file('sending.js')],
  'cold-start': [process.execPath, file('cold-start.js')],
  ...Object.fromEntries(
    ['node20', 'deno', 'bun'].map((name) => [
      name,
      [...commands[name], ...FLAGS[name], file('libraries.js'), name],
    ]),
  ),
  stream: [process.execPath, file('stream.js')],
  scaling: [process.execPath, file('scaling.js')],
  nonces: [process.execPath, '--expose-gc', file('nonces.js')],
  size: [process.execPath, file('size.js')],
}

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`)
const chosen = process.argv.slice(2)
for (const [name, [program, ...args]] of Object.entries(benchmarks)) {
  if (chosen.length && !chosen.includes(name)) continue
  if (spawnSync(program, args, { env, stdio: 'inherit' }).status !== 0) process.exitCode = 1
}
