import { exportPublicJwk, importKey, importSecret, signRequest, verifyRequest } from 'httpseal'
import { remoteKeySet } from 'httpseal/jwks'
import * as assert from 'uvu/assert'
import rfc from '../../../spec-vectors/rfc9421.json' with { type: 'json' }
import { misuse, refuses, runtime, sleep, toBase64, utf8 } from '../../support/helpers.js'
import { edKey, get, keyServer, movingClock, privateJwk, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('jwks')
const AT = 'https://keys.example/jwks.json'

async function setUp(route, options) {
  const key = await edKey('a')
  const set = await setOf(key)
  const server = keyServer({ [AT]: route?.(set) ?? set })
  const clock = movingClock()
  const { now } = clock
  // A new resolver each time: the cache must not depend on it.
  const verify = async (signer = key) =>
    verifyRequest(await signRequest(get(), { key: signer, now }), {
      key: remoteKeySet(AT, { fetch: server.fetch, now, ...options }),
      now,
    })
  return { key, set, server, clock, verify }
}

test('finds a key by its kid, with one bare GET', async () => {
  let seen
  const { verify, server } = await setUp((set) => (init) => {
    seen = init
    return Response.json(set)
  })
  assert.is((await verify()).keyid, 'a')
  await verify()
  assert.equal(server.calls, [AT])
  const names = runtime === 'workerd' ? ['accept', 'user-agent'] : ['accept']
  assert.equal([seen.redirect, seen.credentials, Object.keys(seen.headers)], ['manual', 'omit', names])
  await refuses(verify(await edKey('a')), 'bad_signature')
})

test('fetches nothing for a signature without keyid, or one that fails the policy', async () => {
  const { key, verify, server } = await setUp()
  await refuses(verify(await edKey()), 'unknown_key')
  const stale = await signRequest(get(), { key, now: () => 1000 })
  await refuses(verifyRequest(stale, { key: remoteKeySet(new URL(AT), { fetch: server.fetch }) }), 'expired')
  assert.equal(server.calls, [])
})

test('follows a rotation at once, and drops the old key', async () => {
  const { verify, server } = await setUp()
  await verify()
  const next = await edKey('b')
  server.routes[AT] = await setOf(next)
  const all = await Promise.all([verify(next), verify(next), verify(next)])
  assert.equal(
    all.map(({ keyid }) => keyid),
    ['b', 'b', 'b'],
  )
  await refuses(verify(), 'unknown_key')
  assert.is(server.calls.length, 2)
})

test('unknown keys cause one fetch a minute', async () => {
  const { verify, server, clock } = await setUp()
  for (const [step, calls] of [
    [0, 1],
    [0, 1],
    [59, 1],
    [1, 2],
    [59, 2],
    [1, 3],
  ]) {
    clock.time += step
    await refuses(verify(await edKey(`stranger-${clock.time}`)), 'unknown_key')
    assert.is(server.calls.length, calls)
  }
})

test('a lookup that overlaps a refetch uses the new set', async () => {
  const { set, server, clock } = await setUp()
  const resolve = (keyid) => remoteKeySet(AT, { fetch: server.fetch, now: clock.now })({ params: { keyid } })
  server.routes[AT] = { keys: [...set.keys, { ...set.keys[0], kid: 'late', x: 'AA' }] }
  await resolve('a')
  server.routes[AT] = await setOf(await edKey('b'), await edKey('late'))
  // The whole refetch for "b" happens while the damaged "late" is being imported.
  crypto.subtle.importKey = async (...given) => {
    delete crypto.subtle.importKey
    await resolve('b')
    return crypto.subtle.importKey(...given)
  }
  assert.equal([(await resolve('late')).keyid, server.calls.length], ['late', 2])
})

for (const [headers, seconds] of [
  [{}, 300],
  [{ 'cache-control': 'public, max-age=900' }, 900],
  [{ 'cache-control': 'max-age=900', age: '500' }, 400],
  [{ 'cache-control': 's-maxage=9, Max-Age="120"' }, 120],
  [{ 'cache-control': 'max-age=0' }, 60],
  [{ 'cache-control': 'no-store' }, 60],
  [{ 'cache-control': 'no-cache, max-age=900' }, 60],
  [{ 'cache-control': 'max-age=99999999999999999999' }, 86400],
]) {
  test(`holds a set for ${seconds} s given ${JSON.stringify(headers)}`, async () => {
    const { verify, server, clock } = await setUp((set) => () => Response.json(set, { headers }))
    await verify()
    server.routes[AT] = { keys: [] }
    clock.time += seconds - 1
    await verify()
    clock.time += 1
    await refuses(verify(), 'unknown_key')
  })
}

test('neither a clock from the future nor a stopped one keeps a key alive', async () => {
  const { verify, server, clock } = await setUp()
  await verify()
  clock.time -= 1000
  await verify()
  assert.is(server.calls.length, 2)
  const real = Date.now
  Date.now = () => real() + 301_000
  try {
    await verify()
  } finally {
    Date.now = real
  }
  assert.is(server.calls.length, 3)
})

test('joins concurrent fetches', async () => {
  const { verify, server } = await setUp((set) => () => sleep(20).then(() => Response.json(set)))
  await Promise.all(Array.from({ length: 10 }, () => verify()))
  assert.is(server.calls.length, 1)
})

test('remembers a failure for ten seconds, and gives each message its own error', async () => {
  const cause = new TypeError('fetch failed')
  const { verify, server, clock, set } = await setUp(() => () => Promise.reject(cause))
  const first = await refuses(verify(), 'unavailable', /could not be reached/)
  server.routes[AT] = set
  clock.time += 9
  const second = await refuses(verify(), 'unavailable')
  assert.ok(first !== second && second.cause === cause)
  assert.is(server.calls.length, 1)
  clock.time += 1
  await verify()
})

test('a server that is down does not spoil held keys, nor prolong them', async () => {
  const { verify, server, clock } = await setUp()
  await verify()
  server.routes[AT] = () => new Response(null, { status: 503 })
  await refuses(verify(await edKey('b')), 'unavailable', /status 503/)
  await verify()
  clock.time += 300
  await refuses(verify(), 'unavailable')
})

test('gives up on a server that never answers or never finishes', async () => {
  let signal
  const silent = await setUp(() => (init) => {
    signal = init.signal
    return new Promise(() => {})
  })
  const stalled = await setUp(
    () => () => new Response(new ReadableStream({ start: (c) => c.enqueue(utf8('{')) })),
  )
  await Promise.all([silent, stalled].map(({ verify }) => refuses(verify(), 'unavailable', /5 seconds/)))
  assert.ok(signal.aborted)
})

test('reads 256 KiB and no more', async () => {
  await (await setUp((set) => JSON.stringify(set).padEnd(262144))).verify()
  await refuses((await setUp((set) => JSON.stringify(set).padEnd(262145))).verify(), 'unavailable', /256 KiB/)
  let sent = 0
  const pull = (controller) => {
    sent++
    controller.enqueue(new Uint8Array(65536))
  }
  await refuses((await setUp(() => () => new Response(new ReadableStream({ pull })))).verify(), 'unavailable')
  assert.ok(sent < 20)
})

for (const [name, route, text] of [
  ['a redirect', () => () => new Response('moved', { status: 302, headers: { location: '/b' } }), /redirect/],
  [
    'a redirect that its fetch followed',
    (set) => () => Object.defineProperty(Response.json(set), 'redirected', { value: true }),
    /redirect/,
  ],
  ['a status other than 200', (set) => () => Response.json(set, { status: 203 }), /status 203/],
  ['no body', () => () => new Response(null), /JSON/],
  ['HTML', () => '<html>', /JSON/],
  ['null', () => 'null', /JSON/],
  ['one bare key', (set) => set.keys[0], /key set/],
  ['too many keys', (set) => ({ keys: [...set.keys, ...Array(1000).fill(0)] }), /1000 keys/],
  ['no Response', () => () => undefined, /reached/],
]) {
  test(`is unavailable on ${name}`, async () => {
    const { verify, server } = await setUp(route)
    await refuses(verify(), 'unavailable', text)
    assert.is(server.calls.length, 1)
  })
}

test('never uses a published secret or private key', async () => {
  const { key, verify, server } = await setUp()
  const bytes = utf8('a secret that everyone can read!!')
  server.routes[AT] = { keys: [await privateJwk(key), { kty: 'oct', kid: 's', k: toBase64(bytes) }] }
  await refuses(verify(), 'invalid_key', /private/)
  await refuses(verify(await importSecret(bytes, { keyid: 's' })), 'invalid_key', /secret/)
})

test('an unusable key is refused alone', async () => {
  const { key, set, verify, server, clock } = await setUp()
  const [good] = set.keys
  const bad = {
    encrypts: [{ use: 'enc' }, 'invalid_key'],
    derives: [{ key_ops: ['deriveBits'] }, 'invalid_key'],
    damaged: [{ x: 'AAAA' }, 'invalid_key'],
    odd: [{ alg: { toString: 1 } }, 'invalid_key'],
    mixed: [{ alg: 'ES256' }, 'invalid_key'],
    huge: [
      { kty: 'RSA', alg: 'RS256', crv: undefined, x: undefined, n: '_'.repeat(2736), e: 'AQAB' },
      'invalid_key',
    ],
    over: [{ exp: clock.time }, 'invalid_key'],
    early: [{ nbf: clock.time + 1 }, 'invalid_key'],
    novel: [{ kty: 'NEW' }, 'unsupported_algorithm'],
    curved: [{ crv: 'Ed448', alg: 'Ed448' }, 'unsupported_algorithm'],
  }
  const listed = Object.entries(bad).map(([kid, [members]]) => ({ ...good, ...members, kid }))
  const timely = { ...good, nbf: clock.time * 1000, exp: clock.time + 1, key_ops: ['verify'] }
  server.routes[AT] = { keys: [null, 7, [], {}, ...listed, { ...good, use: 'enc' }, timely] }
  await verify()
  for (const [keyid, [, code]] of Object.entries(bad)) await refuses(verify({ ...key, keyid }), code)
})

test('an RSA key without alg takes it from the options, never from the message', async () => {
  const rsa = await importKey(rfc.keys['test-key-rsa'].privatePem, { alg: 'RS256', keyid: 'r' })
  const { alg: _, ...jwk } = await exportPublicJwk(rsa)
  const { fetch } = keyServer({ [AT]: { keys: [jwk] } })
  const signed = await signRequest(get(), { key: rsa, params: { alg: true } })
  const verify = (alg) => verifyRequest(signed, { key: remoteKeySet(AT, { fetch, alg }) })
  assert.is((await verify('RS256')).alg, 'rsa-v1_5-sha256')
  await refuses(verify(), 'invalid_key', /padding/)
  await refuses(verify('PS512'), 'algorithm_mismatch')
})

test('checks its options, and obeys allow', async () => {
  for (const url of ['http://keys.example/', 'https://me:pw@keys.example/', '/jwks', undefined])
    await misuse(() => remoteKeySet(url), /url/)
  for (const options of [{ alow: [] }, { allow: 'https://a.example' }, { fetch: 1 }, { alg: 'ed25519' }])
    await misuse(() => remoteKeySet(AT, options))
  for (const origin of ['keys.example', 'https://keys.example/path', 'https://*.example', 1])
    await misuse(() => remoteKeySet(AT, { allow: [origin] }), /exact origins/)
  const { verify, server } = await setUp(undefined, { allow: [] })
  await refuses(verify(), 'unknown_key', /allow/)
  assert.equal(server.calls, [])
})

test('tries 16 keys that share a kid, and no more', async () => {
  const behind = (count) =>
    setUp(({ keys }) => ({ keys: [...Array(count).fill({ ...keys[0], x: 'AA' }), ...keys] }))
  await (await behind(15)).verify()
  await refuses((await behind(16)).verify(), 'invalid_key')
})

test('fetches HTTP from a loopback origin that allow lists', async () => {
  const set = await setOf(await edKey('a'))
  for (const origin of [
    'http://localhost:8080',
    'http://127.0.0.1:8080',
    'http://127.8.9.1',
    'http://[::1]:8080',
  ]) {
    const { fetch, calls } = keyServer({ [`${origin}/jwks`]: set })
    const key = await remoteKeySet(`${origin}/jwks`, { allow: [origin], fetch })({ params: { keyid: 'a' } })
    assert.equal([key.keyid, calls], ['a', [`${origin}/jwks`]])
  }
})

test('HTTP is not admitted by default, by a predicate, by another origin, or off loopback', async () => {
  const { fetch } = keyServer()
  const others = ['http://localhost:8081', 'https://localhost:8080', 'http://127.0.0.1:8080']
  for (const allow of [undefined, () => true, [], others]) {
    await misuse(() => remoteKeySet('http://localhost:8080/jwks', { allow, fetch }), /loopback/)
  }
  const hosts = 'keys.example 10.0.0.1 128.0.0.1 0.0.0.0 [::] a.localhost localhost.example 127.0.0.1.example'
  for (const origin of hosts.split(' ').map((host) => `http://${host}`)) {
    await misuse(() => remoteKeySet(`${origin}/jwks`, { allow: [origin], fetch }), /loopback/)
  }
  await misuse(() => remoteKeySet('http://me@localhost/', { allow: ['http://localhost'], fetch }), /url/)
})

test.run()
