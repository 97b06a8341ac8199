// Every name here goes to an injected resolver, and every address that a fetch is given is a loopback
// one with the port of the test's own server. Other addresses meet only `isPublicAddress`, which does no I/O.
import dns from 'node:dns'
import { once } from 'node:events'
import http from 'node:http'
import { createServer as createTcpServer } from 'node:net'
import { createServer as createTlsServer } from 'node:tls'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { guard, signRequest } from 'httpseal'
import { remoteKeySet } from 'httpseal/jwks'
import { publicFetch } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { isPublicAddress } from '../../../dist/node/public-address.js'
import { fetchOnNetwork } from '../../../dist/node/public-fetch.js'
import { refuses } from '../../support/helpers.js'
import { edKey } from '../../support/key-server.js'
import { withHandler, withListener, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const suiteTest = suite('public fetch')
const SERVER = '127.0.0.1'
const MAPPED_SERVER = '::ffff:127.0.0.1'
const NOT_PUBLIC = /not public/

const toAnswer = (addresses) =>
  addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 }))
const named = (origin, name = 'keys.test') => origin.replace(SERVER, name)

const createPublicFetch = (network) => (input, init) => fetchOnNetwork(network, [], input, init)

/** A fetch for which the server's address counts as public, and its mapped form does not. */
const fetchWith = (resolve = () => [SERVER]) =>
  createPublicFetch({
    resolve: async (name) => toAnswer(await resolve(name)),
    isAllowed: (address) => address === SERVER,
  })

async function rejects(promise, pattern) {
  const error = await promise.then(
    () => assert.unreachable('It did not fail'),
    (thrown) => thrown,
  )
  assert.instance(error, TypeError)
  assert.match(error.message, pattern)
  return error
}

/** Runs `use(origin, seen)`, where `seen.connections` counts what reached the server. */
function withCountingServer(use, listener = (_, res) => res.end('hello')) {
  const seen = { connections: 0 }
  const server = http.createServer(listener).on('connection', () => seen.connections++)
  return withServer(server, (origin) => use(origin, seen))
}

async function withSystemResolver(addresses, use) {
  const { lookup } = dns
  dns.lookup = (_name, options, callback = options) => {
    const answer = toAnswer(addresses)
    const results = options.all ? [answer] : [answer[0].address, answer[0].family]
    process.nextTick(callback, null, ...results)
  }
  try {
    await use()
  } finally {
    dns.lookup = lookup
  }
}

/** No name reaches the system's resolver, even if the fetch should ignore the one that it was given. */
const test = (title, body) => suiteTest(title, () => withSystemResolver([SERVER], body))

test('tells public addresses from all others', () => {
  const closed = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 127.0.0.1 169.254.1.1 172.16.0.1 172.31.255.255
    192.0.0.8 192.0.2.1 192.168.0.1 198.18.0.1 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 ::10.0.0.1 ::11.0.0.1 ::ffff:10.0.0.1 ::ffff:7f00:1 ::ffff:0:a00:1 64:ff9b::a00:1 64:ff9b::127.0.0.1
    64:ff9b:1::b00:1 100::1 2001::1 2001:db8::1 2002:a00:1:: 3fff::1 4000::1 fc00::1 fd00::1 fe80::1 fe80::1%eth0
    2600::1%eth0 fec0::1 ff02::1 127.1 013.0.0.1 184549377 keys.test`
  assert.equal([...closed.split(/\s+/), ''].filter(isPublicAddress), [])
  const open = '11.0.0.1 100.128.0.1 172.32.0.1 223.255.255.1 2600::1 ::ffff:11.0.0.1 64:ff9b::b00:1'.split(
    ' ',
  )
  assert.equal(open.filter(isPublicAddress), open)
})

test('publicFetch connects to no loopback address, however it is written or resolved', () =>
  withCountingServer(async (origin, seen) => {
    for (const address of [SERVER, MAPPED_SERVER]) {
      await withSystemResolver([address], async () => {
        for (const host of ['keys.test', 'localhost', SERVER, '127.1', '0x7f000001', `[${MAPPED_SERVER}]`]) {
          await rejects(publicFetch(named(origin, host)), NOT_PUBLIC)
          await rejects(publicFetch(named(origin, host).replace('http', 'https')), NOT_PUBLIC)
        }
      })
    }
    await withSystemResolver([SERVER], async () => {
      const resolve = remoteKeySet(named(origin).replace('http', 'https'), { fetch: publicFetch })
      const { cause } = await refuses(resolve({ params: { keyid: 'a' } }), 'unavailable')
      assert.match(cause.message, NOT_PUBLIC)
    })
    assert.is(seen.connections, 0)
  }))

test('one private address among public ones refuses the host, and so does none', () =>
  withCountingServer(async (origin, seen) => {
    await rejects(fetchWith(() => [SERVER, MAPPED_SERVER])(named(origin)), NOT_PUBLIC)
    await rejects(fetchWith(() => [MAPPED_SERVER, SERVER])(named(origin)), NOT_PUBLIC)
    await rejects(fetchWith(() => [])(named(origin)), /no address/)
    await rejects(fetchWith(() => Promise.reject(new Error('no such name')))(named(origin)), /no such name/)
    await rejects(fetchWith()('data:,hello'), /not HTTP/)
    assert.is(seen.connections, 0)
  }))

test('resolves once for each request, and reuses no connection', () =>
  withCountingServer(async (origin, seen) => {
    const answers = [[SERVER], [SERVER], [MAPPED_SERVER]]
    const fetch = fetchWith(() => answers.shift())
    assert.is(await (await fetch(named(origin))).text(), 'hello')
    assert.is(await (await fetch(named(origin))).text(), 'hello')
    await rejects(fetch(named(origin)), NOT_PUBLIC)
    assert.is(seen.connections, 2)
  }))

test('takes no proxy from the environment or the global agent', () =>
  withCountingServer((proxy, proxied) =>
    withCountingServer(async (origin) => {
      const { env } = process
      const { globalAgent } = http
      process.env = { ...env, HTTP_PROXY: proxy, http_proxy: proxy, NO_PROXY: '', no_proxy: '' }
      // Node's own support for proxies works through the global agent.
      http.globalAgent = new http.Agent({ host: SERVER, port: new URL(proxy).port })
      try {
        assert.is(await (await fetchWith()(named(origin))).text(), 'hello')
      } finally {
        process.env = env
        http.globalAgent = globalAgent
      }
      assert.is(proxied.connections, 0)
    }),
  ))

test('checks each hop of a redirect, and obeys the redirect mode', () =>
  withCountingServer((target, seen) =>
    withListener(
      (req, res) => res.writeHead(302, { location: named(target, req.url.slice(1)) }).end(),
      async (origin) => {
        const fetch = fetchWith((name) => [name === 'inside.test' ? MAPPED_SERVER : SERVER])
        await rejects(fetch(`${named(origin)}/inside.test`), NOT_PUBLIC)
        await rejects(fetch(`${named(origin)}/[${MAPPED_SERVER}]`), NOT_PUBLIC)
        await rejects(fetch(`${named(origin)}/other.test`, { redirect: 'error' }), /redirect/)
        assert.is((await fetch(`${named(origin)}/other.test`, { redirect: 'manual' })).status, 302)
        assert.is(seen.connections, 0)
        const moved = await fetch(`${named(origin)}/other.test`)
        assert.equal([moved.redirected, moved.url], [true, `${named(target, 'other.test')}/`])
        assert.is(await moved.text(), 'hello')
      },
    ),
  ))

test('carries a signed GET or POST, and returns a real Response', async () => {
  const key = await edKey('a')
  const echo = async (request) => new Response(`${request.method} ${await request.text()}`, { status: 201 })
  await withHandler(guard(echo, { verify: { key } }), async (origin) => {
    const url = `${named(origin)}/actor?q=a%20b`
    const signed = await signRequest(new Request(url), { key })
    const response = await fetchWith()(signed)
    assert.instance(response, Response)
    assert.equal([response.status, response.url, await response.text()], [201, url, 'GET '])
    assert.is((await fetchWith()(new URL(url), { headers: signed.headers })).status, 201)
    const post = await signRequest(new Request(url, { method: 'POST', body: 'note' }), { key })
    assert.is(await (await fetchWith()(post)).text(), 'POST note')
  })
})

test("TLS is asked for the URL's host, whatever Host says", async () => {
  const names = []
  const server = createTlsServer({
    SNICallback(name, callback) {
      names.push(name)
      callback(new Error('There is no certificate'))
    },
  })
  await withServer(server, (origin) =>
    rejects(
      fetchWith()(named(origin).replace('http', 'https'), { headers: { host: 'other.test' } }),
      /failed/,
    ),
  )
  assert.equal(names, ['keys.test'])
})

test('honours the signal before, while resolving, while waiting and while reading', async () => {
  const reason = new Error('enough')
  const isAborted = async (promise) => assert.is(await promise.catch((error) => error), reason)
  let controller
  const listener = (req, res) => (req.url === '/silent' ? controller.abort(reason) : res.write('a'))
  await withCountingServer(async (origin, seen) => {
    await isAborted(fetchWith()(named(origin), { signal: AbortSignal.abort(reason) }))
    controller = new AbortController()
    const neverResolves = () => new Promise(() => controller.abort(reason))
    await isAborted(fetchWith(neverResolves)(named(origin), { signal: controller.signal }))
    assert.is(seen.connections, 0)

    controller = new AbortController()
    await isAborted(fetchWith()(new Request(`${named(origin)}/silent`, { signal: controller.signal })))
    controller = new AbortController()
    const response = await fetchWith()(named(origin), { signal: controller.signal })
    controller.abort(reason)
    await isAborted(response.text())
  }, listener)
})

for (const [coding, encode] of Object.entries({
  gzip: gzipSync,
  deflate: deflateSync,
  br: brotliCompressSync,
})) {
  test(`decodes ${coding}, and counts the decoded bytes`, () => {
    const bodies = {
      '/small': encode('hello'),
      '/large': encode(Buffer.alloc(10 * 1024 * 1024 + 1, ' ')),
      '/damaged': 'this is not compressed',
    }
    const listener = (req, res) => res.writeHead(200, { 'content-encoding': coding }).end(bodies[req.url])
    return withListener(listener, async (origin) => {
      const read = async (path) => (await fetchWith()(named(origin) + path)).text()
      assert.is(await read('/small'), 'hello')
      await rejects(read('/damaged'), /could not be read/)
      assert.match((await rejects(read('/large'), /could not be read/)).cause.message, '10 MiB')
      const resolve = remoteKeySet(`${origin}/large`, { allow: [origin], fetch: fetchWith() })
      await refuses(resolve({ params: { keyid: 'a' } }), 'unavailable', /256 KiB/)
    })
  })
}

test('cancelling a body closes its connection', () => {
  let closed
  function listener(_, res) {
    closed = once(res, 'close')
    res.writeHead(200, { 'content-encoding': 'gzip' }).write(gzipSync('a'))
  }
  return withListener(listener, async (origin) => {
    await (await fetchWith()(named(origin))).body.cancel()
    assert.equal(await closed, [])
  })
})

test('an unusual answer settles the fetch', async () => {
  const answering = (text, use) =>
    withServer(
      createTcpServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(text))),
      (origin) => use(fetchWith()(named(origin))),
    )
  const upgrade = 'HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: other\r\n\r\n'
  for (const text of ['', 'hello', 'HTTP/1.1 999 Odd\r\nContent-Length: 9\r\n\r\na', upgrade]) {
    await answering(text, (fetched) => rejects(fetched, /failed/))
  }
  await answering('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\na', async (fetched) =>
    rejects((await fetched).text(), /could not be read/),
  )
  await answering('HTTP/1.1 204 No Content\r\nA: 1\r\nA: 2\r\n\r\n', async (fetched) => {
    const { body, headers } = await fetched
    assert.equal([body, headers.get('a')], [null, '1, 2'])
  })
})

test('refuses to run on an imitation of Node', () =>
  withCountingServer(async (origin) => {
    for (const name of ['Bun', 'Deno']) {
      globalThis[name] = {}
      const fetched = publicFetch(origin)
      delete globalThis[name]
      await rejects(fetched, /needs Node/)
    }
  }))

test('gives up on a server that is silent, before its head or within its body', async () => {
  const impatient = (idleMilliseconds) =>
    createPublicFetch({
      resolve: async () => toAnswer([SERVER]),
      isAllowed: (address) => address === SERVER,
      idleMilliseconds,
    })
  await withListener(
    () => {},
    (origin) => rejects(impatient(20)(named(origin)), /idle for too long/),
  )
  await withListener(
    (_, response) => response.write('a'),
    async (origin) => {
      const reading = impatient(200)(named(origin)).then((response) => response.text())
      await rejects(reading, /could not be read|idle for too long/)
    },
  )
})

suiteTest.run()
