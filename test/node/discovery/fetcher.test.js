// What the fetcher offers to protocols. Every fetch here is an injected one.
import { importKey, SignatureError, signRequest, thumbprint, verifyRequest } from 'httpseal'
import * as assert from 'uvu/assert'
import { toDiscoveryPolicy } from '../../../dist/discovery/admission.js'
import { discover, lookUp } from '../../../dist/discovery/fetcher.js'
import { discoverKey, keySetKind } from '../../../dist/discovery/key-set.js'
import { documentKind } from '../../../dist/discovery/kind.js'
import { KeyServerStatusError } from '../../../dist/discovery/status-error.js'
import { refuses } from '../../support/helpers.js'
import { edKey, keyServer, movingClock, privateJwk, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('fetcher hooks')
const ORIGIN = 'https://keys.example'
const AT = `${ORIGIN}/document`

const whole = (document) => document
const answering = (status) => () => new Response(null, { status })

function setUp(route, kindOptions) {
  const server = keyServer({ [AT]: route })
  const clock = movingClock()
  const policy = toDiscoveryPolicy({ allow: [ORIGIN], fetch: server.fetch }, clock.now)
  const kind = documentKind({ accept: 'text/plain', parse: whole, ...kindOptions })
  const get = (requester) => discover({ ...policy, requester }, kind, AT, whole)
  return { server, clock, policy, kind, get }
}

test('says whether an answer is from the cache, and fetches only such an answer again', async () => {
  const { server, get } = setUp('first')
  const [fetched, joined] = await Promise.all([get(), get()])
  assert.equal([fetched.isFromCache, joined.isFromCache, await fetched.refetch()], [false, false, undefined])
  server.routes[AT] = 'second'
  const cached = await get()
  assert.equal([cached.value, cached.isFromCache, server.calls.length], ['first', true, 1])
  assert.equal([await cached.refetch(), (await get()).value, server.calls.length], ['second', 'second', 2])
})

test('fetches again once a minute, for failed and unknown keys together', async () => {
  const { server, clock, policy, kind, get } = setUp('text')
  await get()
  for (const [step, value, calls] of [
    [0, 'text', 2],
    [0, undefined, 2],
    [59, undefined, 2],
    [1, 'text', 3],
  ]) {
    clock.time += step
    assert.equal([await (await get()).refetch(), server.calls.length], [value, calls])
  }
  await lookUp(policy, kind, AT, () => undefined)
  assert.is(server.calls.length, 3)
})

test('messages that hold the same old copy all get the new one, from one fetch', async () => {
  const { server, get } = setUp('first')
  await get()
  const [one, two, late] = await Promise.all([get(), get(), get()])
  server.routes[AT] = 'second'
  assert.equal(await Promise.all([one.refetch(), two.refetch()]), ['second', 'second'])
  assert.equal([await late.refetch(), server.calls.length], ['second', 2])
})

test('a refetch that fails leaves the cached copy in use, and counts as the one of its minute', async () => {
  const { server, clock, get } = setUp('first')
  await get()
  server.routes[AT] = answering(410)
  assert.is((await refuses((await get()).refetch(), 'unavailable')).keyServerStatus, 410)
  clock.time += 59
  const cached = await get()
  assert.equal([cached.value, await cached.refetch(), server.calls.length], ['first', undefined, 2])
})

test('a key that was replaced under its kid is found again, or refused if it is unusable', async () => {
  const [first, second] = [await edKey('a'), await edKey('a')]
  const { server, clock, policy } = setUp(await setOf(first))
  const kind = keySetKind()
  const find = () => discoverKey(policy, kind, AT, { kid: 'a' })
  await find()
  server.routes[AT] = await setOf(second)
  assert.is(await thumbprint(await (await find()).refetch()), await thumbprint(second))
  clock.time += 60
  server.routes[AT] = { keys: [await privateJwk(second)] }
  await refuses((await find()).refetch(), 'invalid_key', /private/)
})

test('a kind has its own wait after a failure', async () => {
  const { server, clock, get } = setUp(answering(503), { failureSeconds: 60 })
  await refuses(get(), 'unavailable')
  server.routes[AT] = 'text'
  clock.time += 59
  await refuses(get(), 'unavailable')
  clock.time += 1
  assert.equal([(await get()).value, server.calls.length], ['text', 2])
})

test('a kind of key set has its own wait too', async () => {
  const { server, clock, policy } = setUp(answering(503))
  const kind = keySetKind({ failureSeconds: 60 })
  for (const step of [0, 59]) {
    clock.time += step
    await refuses(discoverKey(policy, kind, AT, { kid: 'a' }), 'unavailable')
  }
  assert.is(server.calls.length, 1)
})

test("a failure has the server's status, also when it is remembered", async () => {
  for (const status of [301, 404, 410, 503]) {
    const { server, get } = setUp(answering(status))
    const errors = [await refuses(get(), 'unavailable'), await refuses(get(), 'unavailable')]
    for (const error of errors) {
      assert.instance(error, KeyServerStatusError)
      assert.equal([error.keyServerStatus, error.name, error.status], [status, 'SignatureError', undefined])
    }
    assert.equal([errors[0] === errors[1], server.calls.length], [false, 1])
  }
})

test('a server that is down, and a redirect that was followed, have no status', async () => {
  const down = () => Promise.reject(new TypeError('fetch failed'))
  const followed = () => Object.defineProperty(answering(410)(), 'redirected', { value: true })
  for (const route of [down, followed]) {
    assert.is((await refuses(setUp(route).get(), 'unavailable')).constructor, SignatureError)
  }
})

test("a kind's parser gets the URL and the media type", async () => {
  const contentType = 'Application/LD+JSON ; profile="https://www.w3.org/ns/activitystreams"'
  const parse = (_, provenance) => provenance
  const typed = setUp(() => new Response('{}', { headers: { 'content-type': contentType } }), { parse })
  assert.equal(await lookUp(typed.policy, typed.kind, 'https://KEYS.example:443/document#main-key', whole), {
    url: AT,
    contentType,
    mediaType: 'application/ld+json',
  })
  const untyped = setUp(() => new Response(null), { parse })
  assert.equal((await untyped.get()).value, { url: AT, contentType: '', mediaType: '' })
})

const signingWith = (key) => ({ key, sign: (request) => signRequest(request, { key }) })

test('a requester signs the GET, and a new one with the same key shares its cache', async () => {
  const key = await edKey('a')
  const { server, get } = setUp(async ({ headers, redirect }) => {
    const { keyid } = await verifyRequest({ method: 'GET', url: AT, headers }, { key })
    return new Response(`${keyid} ${headers.accept} ${redirect}`)
  })
  assert.is((await get(signingWith(key))).value, 'a text/plain manual')
  const importedAgain = await importKey(await privateJwk(key))
  assert.equal([(await get(signingWith(importedAgain))).isFromCache, server.calls.length], [true, 1])
  const publicHalf = await importKey((await setOf(key)).keys[0])
  await refuses(get(signingWith(publicHalf)), 'unavailable', /signed/)
})

test('neither a view nor a failure reaches a caller with another key, another keyid or no key', async () => {
  const key = await edKey('a')
  const inKms = () => ({ alg: key.alg, keyid: 'a', sign: key.sign })
  const keys = [key, await edKey('a'), { ...key, keyid: 'b' }, inKms(), inKms()]
  const requesters = () => [...keys.map(signingWith), undefined]

  let views = 0
  const viewed = setUp(() => new Response(`${views++}`))
  const viewAll = async () => (await Promise.all(requesters().map(viewed.get))).map(({ value }) => value)
  const first = await viewAll()
  assert.is(new Set(first).size, 6)
  assert.equal(await viewAll(), first)

  const blocked = setUp(answering(403))
  const [refused, ...others] = requesters()
  await refuses(blocked.get(refused), 'unavailable')
  blocked.server.routes[AT] = 'text'
  for (const requester of others) {
    assert.is((await blocked.get(requester)).value, 'text')
  }
  await refuses(blocked.get(refused), 'unavailable', /403/)
})

test('a requester signs only an admitted URL and cannot change it, and its failure sends nothing', async () => {
  const { server, policy, kind, get } = setUp('text')
  const cause = new Error('The KMS is down')
  const failing = { key: await edKey('a'), sign: () => Promise.reject(cause) }
  await refuses(
    discover({ ...policy, requester: failing }, kind, 'https://other.example/', whole),
    'unknown_key',
  )
  assert.is((await refuses(get(failing), 'unavailable', /signed/)).cause, cause)
  assert.equal(server.calls, [])
  await get({ key: await edKey('b'), sign: () => new Request('https://other.example/') })
  assert.equal(server.calls, [AT])
})

test.run()
