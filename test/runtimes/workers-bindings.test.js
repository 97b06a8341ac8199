// httpseal/workers on workerd, with its KV client and its Durable Objects. Every socket is on loopback.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { transformSync } from 'esbuild'
import * as assert from 'uvu/assert'
import { exportPublicPem, signRequest } from '../../dist/index.js'
import { blocksOf } from '../support/docs.js'
import { sleep } from '../support/helpers.js'
import { edKey, get, setOf } from '../support/key-server.js'
import { freePort, untilListening, withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { bundle } from './hosts.js'

const test = suite('httpseal/workers')

const MANUALS_WORKER = transformSync(
  blocksOf('docs/replay.md').find(({ code }) => code.includes('cloudflare:workers')).code,
  { loader: 'ts' },
).code

/** The nonce store that version 0.2 had as an example. */
const EARLIER_WORKER = `import { DurableObject } from 'cloudflare:workers'
  import { guard, importKey, verifyRequest } from 'httpseal'
  export class NonceObject extends DurableObject {
    async claim(until) {
      if (await this.ctx.storage.get('claimed')) return false
      await this.ctx.storage.put('claimed', true)
      await this.ctx.storage.setAlarm((until + 2) * 1000)
      return true
    }
    alarm() { return this.ctx.storage.deleteAll() }
  }
  export default {
    fetch: guard((_request, { keyid }) => Response.json({ keyid }), {
      verify: async (request, { NONCES, PUBLIC_KEY }) => verifyRequest(request, {
        key: await importKey(PUBLIC_KEY, { keyid: 'a' }),
        origin: 'https://api.example',
        nonces: { claim: (id, until) => NONCES.get(NONCES.idFromName(id)).claim(until) },
      }),
    }),
  }`

/**
 * Gives `use` a way to start workers, each in a process of its own. Their Durable Objects share a folder. One server
 * plays the partner, and the storage behind KV, which workerd leaves to a service.
 */
async function withWorld(use) {
  const key = await edKey('a')
  const world = { key, set: await setOf(key), fetches: [], kv: new Map(), delays: { fetch: 0, put: 0 } }
  async function listener(request, response) {
    const { pathname, searchParams } = new URL(request.url, 'http://kv')
    if (request.headers.host === 'partner.example') {
      world.fetches.push(request.headers)
      await sleep(world.delays.fetch)
      return response.end(JSON.stringify(world.set))
    }
    if (request.method === 'GET') {
      return response.writeHead(world.kv.has(pathname) ? 200 : 404).end(world.kv.get(pathname)?.value)
    }
    const value = await text(request)
    await sleep(world.delays.put)
    // A write whose request has ended is lost.
    if (!request.socket.destroyed) world.kv.set(pathname, { value, ttl: searchParams.get('expiration_ttl') })
    response.end()
  }

  const folder = mkdtempSync(join(tmpdir(), 'httpseal-workers-'))
  mkdirSync(join(folder, 'objects'))
  let stop = async () => {}
  async function start(outside, source, date) {
    await stop()
    const port = await freePort()
    writeFileSync(join(folder, 'main.js'), await bundle(source, 'workerd'))
    writeFileSync(
      join(folder, 'config.capnp'),
      `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [
          (name = "main", worker = (
            modules = [(name = "main.js", esModule = embed "main.js")],
            compatibilityDate = "${date}",
            compatibilityFlags = ["no_nodejs_compat", "no_nodejs_compat_v2"],
            globalOutbound = "outside",
            bindings = [
              (name = "KEYS", kvNamespace = "outside"),
              (name = "NONCES", durableObjectNamespace = "NonceObject"),
              (name = "PUBLIC_KEY", text = ${JSON.stringify(await exportPublicPem(key))}),
            ],
            durableObjectNamespaces = [(className = "NonceObject", uniqueKey = "nonces", enableSql = true)],
            durableObjectStorage = (localDisk = "objects"),
          )),
          (name = "outside", external = (address = "${new URL(outside).host}", http = ())),
          (name = "objects", disk = (path = "objects", writable = true)),
        ],
        sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")]
      );`,
    )
    const workerd = createRequire(import.meta.url)('workerd').default
    const child = spawn(workerd, ['serve', 'config.capnp'], {
      cwd: folder,
      stdio: process.env.VERBOSE ? 'inherit' : 'ignore',
    })
    const exited = once(child, 'exit')
    stop = () => child.kill('SIGKILL') && exited
    await untilListening(port)
    return async ({ url, headers }) => {
      const answer = await (
        await fetch(`http://127.0.0.1:${port}${new URL(url).pathname}`, { headers })
      ).json()
      return answer.code ?? answer.keyid
    }
  }

  try {
    await withListener(listener, (outside) =>
      use(world, (source = MANUALS_WORKER, date = '2026-12-01') => start(outside, source, date)),
    )
  } finally {
    await stop()
    rmSync(folder, { recursive: true, force: true })
  }
}

const signedBy = (key) => signRequest(get(), { key })

test('a second isolate fetches nothing, even if the write was slow', () =>
  withWorld(async (world, start) => {
    world.delays.put = 1500
    for (let isolates = 0; isolates < 2; isolates++) {
      assert.is(await (await start())(await signedBy(world.key)), 'a')
    }
    assert.equal(
      world.fetches.map((headers) => headers['user-agent']),
      ['httpseal'],
    )
    assert.equal(
      [...world.kv.values()].map(({ ttl }) => ttl),
      ['300'],
    )
  }))

test('of 100 copies at once, exactly one passes', () =>
  withWorld(async ({ key, fetches }, start) => {
    const send = await start()
    const signed = await signedBy(key)
    const answers = await Promise.all(Array.from({ length: 100 }, () => send(signed)))
    assert.equal([answers.sort(), fetches.length], [['a', ...Array(99).fill('replayed')], 1])
  }))

test('a record that the earlier example stored still counts', () =>
  withWorld(async ({ key }, start) => {
    const signed = await signedBy(key)
    assert.is(await (await start(EARLIER_WORKER))(signed), 'a')
    const send = await start()
    assert.equal([await send(signed), await send(await signedBy(key))], ['replayed', 'a'])
  }))

// Under the earlier date, fetch has no `cache` setting.
for (const date of ['2026-12-01', '2024-06-01']) {
  test(`the requests that arrive during a slow rotation pass, with one fetch, as of ${date}`, () =>
    withWorld(async (world, start) => {
      const send = await start(MANUALS_WORKER, date)
      await send(await signedBy(world.key))
      const next = await edKey('b')
      world.set = await setOf(next)
      world.delays.fetch = 2500
      const requests = await Promise.all([next, next, next].map(signedBy))
      assert.equal(await Promise.all(requests.map(send)), ['b', 'b', 'b'])
      assert.equal(
        world.fetches.map((headers) => /no-cache/.test(headers['cache-control'])),
        [false, true],
      )
    }))
}

test('a rotation whose request has ended is taken over by one of those that wait', () =>
  withWorld(async (world, start) => {
    const leaving = MANUALS_WORKER.replace('export default', 'const worker =')
    const send = await start(`${leaving}
      export default {
        fetch(request) {
          const answer = worker.fetch(request)
          const leave = () => new Promise((done) => setTimeout(done, 300, Response.json({ code: 'left' })))
          return request.headers.has('leave') ? leave() : answer
        },
      }`)
    await send(await signedBy(world.key))
    const next = await edKey('b')
    world.set = await setOf(next)
    world.delays.fetch = 1000
    const [first, ...others] = await Promise.all([next, next, next].map(signedBy))
    assert.is(await send({ ...first, headers: { ...first.headers, leave: '1' } }), 'left')
    assert.equal([await Promise.all(others.map(send)), world.fetches.length], [['b', 'b'], 3])
  }))

test.run()
