import { once } from 'node:events'
import { get } from 'node:http'
import * as assert from 'uvu/assert'
import { importKey, signRequest } from '../../dist/index.js'
import fixtures from '../fixtures/keys.json' with { type: 'json' }
import { suite } from '../support/suite.js'
import { startWorker } from './hosts.js'

const test = suite('example workers')
const { ed25519 } = fixtures.keys
const key = await importKey(ed25519.private.pkcs8, { keyid: 'shop-1' })
const PUBLIC_KEY = `(name = "PUBLIC_KEY", text = ${JSON.stringify(ed25519.public.spki)})`

async function withExample(file, settings, use) {
  const worker = await startWorker(
    `export * from '../../examples/${file}'; export { default } from '../../examples/${file}'`,
    settings,
  )
  try {
    const { url, ...init } = await signRequest(
      { method: 'POST', url: `${worker.origin}/orders`, headers: {}, body: 'tea' },
      { key },
    )
    await use(async (changes) => (await fetch(url, { ...init, ...changes })).json())
  } finally {
    worker.stop()
  }
}

test('the worker verifies with the key in its env', () =>
  withExample('worker.js', `bindings = [${PUBLIC_KEY}]`, async (send) => {
    assert.equal(await send(), { from: 'shop-1', received: 'tea' })
    assert.is((await send({ body: 'gin' })).code, 'digest_mismatch')
    assert.is((await send({ headers: {} })).code, 'missing_signature')
  }))

test('stripUncovered takes a GET that states an empty body', async () => {
  const worker = await startWorker(`import { guard } from 'httpseal'
    const key = { alg: 'ed25519', verify: () => true }
    export default { fetch: guard(() => new Response(), { verify: { key }, stripUncovered: true }) }`)
  try {
    const { url, headers } = await signRequest(
      { method: 'GET', url: worker.origin, headers: { 'content-length': '0' } },
      { key },
    )
    const [response] = await once(get(url, { headers }), 'response')
    assert.is(response.resume().statusCode, 200)
  } finally {
    worker.stop()
  }
})

test('of 50 copies at once, the Durable Object admits one', () => {
  const settings = `bindings = [${PUBLIC_KEY}, (name = "NONCES", durableObjectNamespace = "Nonce")],
    durableObjectNamespaces = [(className = "Nonce", uniqueKey = "nonces")], durableObjectStorage = (inMemory = void)`
  return withExample('durable-nonces.js', settings, async (send) => {
    const answers = await Promise.all(Array.from({ length: 50 }, () => send()))
    assert.equal(answers.map(({ code, from }) => code ?? from).sort(), [
      ...Array(49).fill('replayed'),
      'shop-1',
    ])
  })
})

test.run()
