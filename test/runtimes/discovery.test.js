// Each runtime's own fetch against a key server on loopback. The injected fetch only swaps the origin.
import { gzipSync } from 'node:zlib'
import * as assert from 'uvu/assert'
import { signRequest } from '../../dist/index.js'
import { sleep } from '../support/helpers.js'
import { edKey, get, setOf } from '../support/key-server.js'
import { freePort, withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { evaluate, RUNTIMES, startWorker } from './hosts.js'

const test = suite('discovery over sockets')

const verifier = (origin, signed) => `
  import { verifyRequest } from 'httpseal'
  import { remoteKeySet } from 'httpseal/jwks'
  const local = (url, init) => fetch(url.replace('https://keys.example', '${origin}'), init)
  const check = (path, send = local) =>
    verifyRequest(${JSON.stringify(signed)}, { key: remoteKeySet('https://keys.example' + path, { fetch: send }) })
      .then(({ keyid }) => keyid, ({ code, message }) => code + ': ' + message)`

async function withKeys(use) {
  const key = await edKey('a')
  const set = JSON.stringify(await setOf(key))
  const seen = []
  const routes = {
    '/good': (response) => response.end(set),
    '/moved': (response) => response.writeHead(302, { location: '/target' }).end(),
    '/bomb': (response) => response.setHeader('content-encoding', 'gzip').end(gzipSync(set.padEnd(5e6))),
    '/stalled': (response) => response.write('{'),
    '/brief': (response) => sleep(200).then(() => response.end(set)),
    '/abandoned': (response) => seen.length > 1 && response.end(set),
  }
  const listener = ({ url }, response) => {
    seen.push(url)
    routes[url](response.setHeader('access-control-allow-origin', '*'))
  }
  const signed = await signRequest(get(), { key })
  await withListener(listener, (origin) => use(verifier(origin, signed), seen))
}

for (const runtime of RUNTIMES) {
  test(`a key server that is up, moved, oversized, slow or down, on ${runtime}`, () =>
    withKeys(async (source, seen) => {
      const down = `check('/down', (_, init) => fetch('http://127.0.0.1:${await freePort()}', init))`
      const main = `const main = () => Promise.all([...['/good', '/good', '/moved', '/bomb', '/stalled'].map((path) => check(path)), ${down}])`
      assert.equal(await evaluate(runtime, `${source}; ${main}`), [
        'a',
        'a',
        'unavailable: The key server answered with a redirect',
        'unavailable: The key server sent more than 256 KiB',
        'unavailable: The key server took more than 5 seconds',
        'unavailable: The key server could not be reached',
      ])
      assert.equal(seen.sort(), ['/bomb', '/good', '/moved', '/stalled'])
    }))
}

async function withWorker(source, use) {
  const worker = await startWorker(`${source}
    export default {
      async fetch(request) {
        const { pathname, search } = new URL(request.url)
        const checking = check(pathname)
        return new Response(search ? await new Promise((done) => setTimeout(done, 300, 'left')) : await checking)
      },
    }`)
  try {
    await use(async (path) => (await fetch(worker.origin + path)).text())
  } finally {
    worker.stop()
  }
}

test('requests to a worker share the cache and a fetch', () =>
  withKeys((source, seen) =>
    withWorker(source, async (ask) => {
      assert.equal(await Promise.all(Array(5).fill('/brief').map(ask)), Array(5).fill('a'))
      assert.is(await ask('/brief'), 'a')
      assert.equal(seen, ['/brief'])
    }),
  ))

test('a fetch that ended with its request does not hang the next', () =>
  withKeys((source) =>
    withWorker(source, async (ask) => {
      assert.is(await ask('/abandoned?leave'), 'left')
      assert.is(await ask('/abandoned'), 'a')
    }),
  ))

test.run()
