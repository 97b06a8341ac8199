// Makes a project of the recipes in docs/frameworks.md, and runs programs in it. Every socket is on loopback.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { exportPublicPem, generateKey } from '../../dist/index.js'
import { blocksOf } from '../support/docs.js'
import { freePort, untilListening } from '../support/servers.js'

const here = fileURLToPath(new URL('.', import.meta.url))
const root = join(here, '../..')
const project = join(here, '.scratch')

/** A recipe's first line names its file. */
const FILE_NAME = /^\/\/ (\S+)\n/

export const key = await generateKey('ed25519', { keyid: 'shop-1' })
export const installed = (path) => join(here, 'node_modules', path)

Object.assign(process.env, {
  CLIENT_PUBLIC_KEY: await exportPublicPem(key),
  HOST: '127.0.0.1',
  NEXT_TELEMETRY_DISABLED: '1',
  DO_NOT_TRACK: '1',
  NO_COLOR: '1',
})

export function write(path, text) {
  const file = join(project, path)
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, text)
}

export const load = (path) => import(pathToFileURL(join(project, path)))

/** Writes each recipe to its file, and installs a copy of the built package beside them. */
export function createProject() {
  rmSync(project, { recursive: true, force: true })
  write('package.json', '{ "type": "module" }')
  for (const { language, code } of blocksOf(join(root, 'docs/frameworks.md'))) {
    if (language === 'typescript') {
      write(FILE_NAME.exec(code)[1], code)
    }
  }
  for (const path of ['package.json', 'dist']) {
    cpSync(join(root, path), join(project, 'node_modules/httpseal', path), { recursive: true })
  }
}

/** Runs a command to its end, in a folder of the project. */
export async function build(folder, [program, ...args]) {
  try {
    await promisify(execFile)(program, args, { cwd: join(project, folder) })
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`)
  }
}

/** Runs `use(origin)` while a command serves on the port that `PORT` names. */
export async function withProgram(folder, [program, ...args], use) {
  const port = await freePort()
  const child = spawn(program, args, {
    cwd: join(project, folder),
    env: { ...process.env, PORT: `${port}` },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  const exited = once(child, 'exit')
  const stop = () => child.kill('SIGKILL')
  process.once('exit', stop)
  try {
    await untilListening(port)
    return await use(`http://127.0.0.1:${port}`)
  } finally {
    process.off('exit', stop)
    stop()
    await exited
  }
}

/** Checks the recipes under strict types, and writes the JavaScript beside each. Next.js does so by itself. */
export async function compile() {
  const compilerOptions = {
    strict: true,
    skipLibCheck: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    experimentalDecorators: true,
  }
  const tsc = [process.execPath, installed('typescript/bin/tsc'), '--project']
  // Koa's parser declares its own `rawBody` on every Node request, so it cannot share a program with Google's.
  for (const files of [{ include: ['koa'] }, { exclude: ['koa', 'next', 'node_modules'] }]) {
    write('recipes.json', JSON.stringify({ compilerOptions, ...files }))
    await build('.', [...tsc, 'recipes.json'])
  }
  // Vite compiles these too, and SvelteKit refuses a route that has both files.
  for (const path of ['sveltekit/src/hooks.server.js', 'sveltekit/src/routes/api/orders/+server.js']) {
    rmSync(join(project, path))
  }
}
