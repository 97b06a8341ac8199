// Finds, bundles for and starts each runtime. Every socket is on loopback.
import { execFile, spawn } from 'node:child_process'
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { build } from 'esbuild'
import * as outside from '../support/outside.js'
import { freePort, untilListening, withListener } from '../support/servers.js'
import { BROWSERS, withPage } from './browsers.js'
import { findNode26 } from './node26.js'

export { BROWSERS, withPage }

const here = fileURLToPath(new URL('.', import.meta.url))
const scratch = mkdtempSync(join(tmpdir(), 'httpseal-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
let files = 0
const entries = createRequire(import.meta.url)('../../package.json').exports

function write(suffix, text) {
  const path = join(scratch, `${files++}${suffix}`)
  writeFileSync(path, text)
  return path
}

function binary(scope, prefix, file) {
  const folder = join(here, 'node_modules', scope)
  const paths = readdirSync(folder)
    .filter((name) => name.startsWith(prefix))
    .map((name) => join(folder, name, file))
  return paths.find(existsSync)
}

/** The command line that runs a module, for each runtime that has one. */
export const commands = {
  node20: [process.execPath],
  // A getter, so that only what runs on Node 26 installs it.
  get node26() {
    return [findNode26()]
  },
  deno: [
    binary('@deno', '', 'deno'),
    'run',
    '--allow-net=127.0.0.1',
    '--allow-read',
    '--allow-env',
    '--allow-sys',
    '--no-config',
  ],
  bun: [binary('@oven', 'bun-', 'bin/bun')],
}
export const RUNTIMES = [...Object.keys(commands), 'workerd', ...BROWSERS]
export const env = {
  ...process.env,
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  NO_PROXY: '127.0.0.1',
  NO_COLOR: '1',
}

/** One module from source text, whose imports resolve from this folder. */
export async function bundle(contents, runtime) {
  const inline = {
    name: 'inline',
    setup(plugin) {
      // This folder is a package of its own, so httpseal does not resolve from it by name.
      plugin.onResolve({ filter: /^httpseal/ }, ({ path }) => ({
        path: join(here, '../..', entries[path.replace('httpseal', '.')].module),
      }))
      plugin.onResolve({ filter: /^uvu$/ }, () => ({ path: join(here, 'collector.js') }))
      plugin.onLoad({ filter: /support[\\/]outside\.js$/ }, () => ({
        contents: JSON.stringify(outside),
        loader: 'json',
      }))
    },
  }
  const isNode = runtime.startsWith('node')
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: here },
    bundle: true,
    write: false,
    // The tests register themselves on import, which the package's sideEffects flag would drop.
    ignoreAnnotations: true,
    format: 'esm',
    platform: isNode ? 'node' : 'browser',
    mainFields: ['module', 'main'],
    external: ['cloudflare:workers'],
    banner: {
      js: isNode
        ? "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);"
        : '',
    },
    plugins: [inline],
  })
  return outputFiles[0].text
}

async function startProcess([program, ...args], port) {
  const child = spawn(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] })
  let stderr = ''
  child.stderr.on('data', (chunk) => {
    stderr += chunk
    if (process.env.VERBOSE) process.stderr.write(chunk)
  })
  const closed = new Promise((resolve) => child.once('close', resolve))
  const stop = () => child.kill('SIGKILL')
  process.once('exit', stop)
  await untilListening(port)
  return {
    origin: `http://127.0.0.1:${port}`,
    pid: child.pid,
    /** All that it wrote to standard error, once it has been stopped. */
    stderr: () => closed.then(() => stderr),
    stop: () => process.off('exit', stop) && stop(),
  }
}

/** Serves a worker module, without nodejs_compat. `extra` is more of the worker's Cap'n Proto settings. */
export async function startWorker(source, extra = '', compatibilityDate = '2026-12-01', flags = []) {
  const port = await freePort()
  const module = write('.js', await bundle(source, 'workerd')).slice(scratch.length + 1)
  const config = write(
    '.capnp',
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "main.js", esModule = embed "${module}")],
          compatibilityDate = "${compatibilityDate}",
          compatibilityFlags = ${JSON.stringify(['no_nodejs_compat', 'no_nodejs_compat_v2', ...flags])},
          ${extra}
        )),
        (name = "internet", network = (allow = ["local"])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")]
    );`,
  )
  return startProcess([createRequire(import.meta.url)('workerd').default, 'serve', config], port)
}

/** Serves the Fetch handler `handle` that `source` defines, with the runtime's own server. On Node it is a request listener. */
export async function startServer(runtime, source) {
  if (runtime === 'workerd') return startWorker(`${source}; export default { fetch: handle }`)
  const port = await freePort()
  const options = `{ hostname: '127.0.0.1', port: ${port}, fetch: handle, onListen() {} }`
  const serve =
    { deno: `Deno.serve(${options}, handle)`, bun: `Bun.serve(${options})` }[runtime] ??
    `(await import('node:http')).createServer(handle).listen(${port}, '127.0.0.1')`
  return startProcess(
    [...commands[runtime], write('.mjs', await bundle(`${source}; ${serve}`, runtime))],
    port,
  )
}

/** Calls the function `main` that `source` defines in a page. `listener` serves the rest of the page's origin. */
export async function evaluateInPage(
  browser,
  source,
  listener = (_, response) => response.writeHead(404).end(),
) {
  const code = await bundle(`${source}; export { main }`, browser)
  function serve(request, response) {
    if (request.url === '/') return response.setHeader('content-type', 'text/html').end('<!doctype html>')
    if (request.url === '/main.js') return response.setHeader('content-type', 'text/javascript').end(code)
    return listener(request, response)
  }
  return withListener(serve, (origin) =>
    withPage(async (page) => {
      await page.goto(origin)
      return JSON.parse(
        await page.evaluate(async () => JSON.stringify(await (await import('/main.js')).main())),
      )
    }, browser),
  )
}

/** Calls the function `main` that `source` defines, on a runtime, and returns its result through JSON. */
export async function evaluate(runtime, source) {
  if (runtime === 'workerd') {
    const worker = await startWorker(
      `${source}; export default { fetch: async () => Response.json(await main()) }`,
    )
    try {
      return await (await fetch(worker.origin)).json()
    } finally {
      worker.stop()
    }
  }
  if (BROWSERS.includes(runtime)) return evaluateInPage(runtime, source)
  const file = write('.mjs', await bundle(`${source}; console.log(JSON.stringify(await main()))`, runtime))
  const [program, ...args] = commands[runtime]
  const { stdout } = await promisify(execFile)(program, [...args, file], {
    env,
    timeout: 600_000,
    maxBuffer: 1e8,
  })
  return JSON.parse(stdout.trim().split('\n').at(-1))
}
