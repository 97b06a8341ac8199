// Runs the built httpseal command in a scratch folder. Node only.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { text } from 'node:stream/consumers'
import * as assert from 'uvu/assert'

export const MAIN = resolve('dist/cli/main.js')
export const folder = mkdtempSync(join(tmpdir(), 'httpseal-cli-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true }))

/** Writes a file into the folder, and returns its name. */
export function save(name, content) {
  writeFileSync(join(folder, name), content)
  return name
}

/** Not synchronous, so that a server in this process can answer. */
export async function execute(program, args, { input = '', env, cwd = folder } = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, no_proxy: '*', NO_PROXY: '*', ...env } })
  child.stdin.on('error', () => {}).end(input)
  const [stdout, stderr, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ])
  return { status, stdout, stderr }
}

/** Asserts the exit status, and that nothing raw or internal was printed. A string of arguments is split at spaces. */
export async function httpseal(expected, args, options) {
  const list = typeof args === 'string' ? args.split(' ').filter(Boolean) : args
  const result = await execute(process.execPath, [MAIN, ...list], options)
  const all = result.stdout + result.stderr
  assert.is(result.status, expected, `httpseal ${list.join(' ')}: exit ${result.status}\n${all}`)
  assert.not.match(all, /[^\P{C}\n]|^\s+at .*:\d+/mu)
  return { ...result, all }
}

/** Asserts misuse: status 2, and one line on standard error alone. */
export async function misused(args, pattern, options) {
  const { stdout, stderr } = await httpseal(2, args, options)
  assert.is(stdout, '')
  assert.match(stderr, /^httpseal: .*\n$/)
  assert.match(stderr, pattern)
  return stderr
}
