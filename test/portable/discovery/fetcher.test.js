// URLs that a message names. Every fetch here is an injected one.
import { signRequest as signPlain } from 'httpseal'
import { verifyRequest } from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import { now, refuses } from '../../support/helpers.js'
import { edKey, get, keyServer, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('discovery fetcher')
const ORIGIN = 'https://keys.example'
const AT = `${ORIGIN}/jwks`

async function setUp(answer = (set) => Response.json(set)) {
  const key = await edKey('a')
  const set = await setOf(key)
  const calls = []
  const fetch = async (url) => {
    calls.push(url)
    return answer(set, url)
  }
  async function verify(url, options) {
    const headers = { 'signature-key': `sig1=jwks;url=${JSON.stringify(url)};kid="a"` }
    const signed = await signPlain(get(headers), { key, components: ['signature-key'], now })
    return verifyRequest(signed, { schemes: ['jwks'], required: [], allow: [ORIGIN], fetch, now, ...options })
  }
  return { calls, verify }
}

test('a list admits exact origins only', async () => {
  const { verify, calls } = await setUp()
  for (const url of [
    'https://keys.example.other.example/',
    'https://sub.keys.example/',
    'https://keys.example:8443/',
    'https://other.example/https://keys.example',
  ]) {
    const { message } = await refuses(verify(url), 'unknown_key', /allow/)
    assert.not.match(message, 'example')
  }
  assert.equal(calls, [])
  await verify('https://KEYS.example:443/jwks#part', { allow: [`${ORIGIN}/`] })
  assert.equal(calls, [AT])
})

test('only plain HTTPS is fetched, whatever allow says', async () => {
  const { verify, calls } = await setUp()
  for (const url of [
    'http://keys.example/',
    'data:,{}',
    'https:keys.example',
    'https:///keys.example',
    'https://me@keys.example/',
    'https://keys.example\\.other.example/',
    'https://keys.example/a b',
    'https://keys.example:port/',
    `${AT}?${'a'.repeat(2048)}`,
    `https://keys.${'a'.repeat(70)}.example/`,
  ]) {
    for (const allow of [() => true, [ORIGIN, 'http://keys.example']])
      await refuses(verify(url, { allow }), 'unknown_key', /HTTPS/)
  }
  assert.equal(calls, [])
})

test('a private or loopback address must be listed by name', async () => {
  const { verify, calls } = await setUp()
  const closed = `localhost LOCALHOST. a.localhost 127.0.0.1 127.1 2130706433 0x7f.0.0.1 0177.0.0.1 127.0.0.1. 0.0.0.0
    10.1.2.3 172.16.0.1 172.31.0.1 192.168.0.1 192.0.0.8 169.254.1.1 100.64.0.1 100.127.0.1 198.19.0.1 224.0.0.1
    [::1] [::] [::ffff:10.0.0.1] [fd00::1] [fe80::1] [ff02::1] [64:ff9b::a00:1] [2002:a00:1::] [2001::1] [2001:0:1:1:1:1:1:1]`
  for (const host of closed.split(/\s+/))
    await refuses(verify(`https://${host}/`, { allow: () => true }), 'unknown_key', /private/)
  assert.equal(calls, [])
  for (const host of '172.32.0.1 100.128.0.1 192.0.2.1 198.51.100.1 [2001:db8::1] notlocalhost'.split(' '))
    await verify(`https://${host}/`, { allow: () => true })
  await verify('https://10.1.2.3/', { allow: ['https://10.1.2.3'] })
  await refuses(verify('https://10.1.2.3/', { allow: () => true }), 'unknown_key')
})

test('a predicate admits with true alone, and cannot change the URL', async () => {
  const { verify, calls } = await setUp()
  for (const allow of [() => false, async () => false, () => 'yes', () => {}])
    await refuses(verify(AT, { allow }), 'unknown_key')
  await refuses(verify(AT, { allow: () => Promise.reject(new Error('no list')) }), 'unavailable')
  await verify(AT, {
    async allow(url) {
      const admitted = url.origin === ORIGIN
      url.hostname = 'other.example'
      return admitted
    },
  })
  assert.equal(calls, [AT])
})

test("the cache outlasts the options, but serves no other caller's allow or fetch", async () => {
  const { verify, calls } = await setUp()
  await verify(AT)
  await verify(AT, { allow: () => true })
  assert.is(calls.length, 1)
  await refuses(verify(AT, { allow: ['https://other.example'] }), 'unknown_key')
  await refuses(
    verify(AT, { fetch: keyServer({ [AT]: await setOf(await edKey('a')) }).fetch }),
    'bad_signature',
  )
  await refuses(verify(AT, { fetch: keyServer().fetch }), 'unavailable')
  await verify(AT)
  assert.is(calls.length, 1)
})

test('the cache holds 512 documents, and drops the least recently used', async () => {
  const { verify, calls } = await setUp()
  for (let index = 0; index < 512; index++) await verify(`${AT}?${index}`)
  await verify(`${AT}?0`)
  await verify(`${AT}?512`)
  await verify(`${AT}?0`)
  assert.is(calls.length, 513)
  await verify(`${AT}?1`)
  assert.is(calls.length, 514)
})

test('the cache holds 4 MiB of text', async () => {
  const { verify, calls } = await setUp((set) => new Response(JSON.stringify(set).padEnd(262144)))
  for (const index of [...Array(17).keys(), 16, 1]) await verify(`${AT}?${index}`)
  assert.is(calls.length, 17)
  await verify(`${AT}?0`)
  assert.is(calls.length, 18)
})

test('failures are bounded too, and push out no document', async () => {
  const { verify, calls } = await setUp((set, url) => Response.json(set, { status: url === AT ? 200 : 404 }))
  await verify(AT)
  for (let index = 0; index < 520; index++) await refuses(verify(`${AT}?${index}`), 'unavailable')
  await verify(AT)
  assert.is(calls.length, 521)
  await refuses(verify(`${AT}?0`), 'unavailable')
  assert.is(calls.length, 522)
})

test('a set of many empty keys counts as more than its text', async () => {
  const { verify, calls } = await setUp(({ keys }) =>
    Response.json({ keys: [...keys, ...Array(999).fill({})] }),
  )
  for (const index of [...Array(66).keys(), 1]) await verify(`${AT}?${index}`)
  assert.is(calls.length, 66)
  await verify(`${AT}?0`)
  assert.is(calls.length, 67)
})

test('a message cannot name an HTTP URL, even on a listed loopback origin', async () => {
  const { verify, calls } = await setUp()
  const allow = ['http://127.0.0.1:8080']
  await refuses(verify('http://127.0.0.1:8080/jwks', { allow }), 'unknown_key', /HTTPS/)
  assert.equal(calls, [])
})

test.run()
