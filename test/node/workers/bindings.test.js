// What httpseal/workers asks of its bindings. test/runtimes/workers.test.js runs it on workerd.
import { durableNonceStore, kvKeyCache, NonceObject } from 'httpseal/workers'
import * as assert from 'uvu/assert'
import { misuse, refuses } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('Workers bindings')

const bindingOf = (fetch) => ({ idFromName: (name) => name, get: () => ({ fetch }) })

test('a binding that is missing or of the other kind is a TypeError', async () => {
  for (const binding of [undefined, bindingOf()]) await misuse(() => kvKeyCache(binding), /KV/)
  for (const binding of [undefined, { get() {}, put() {} }])
    await misuse(() => durableNonceStore(binding), /Durable/)
})

test('KV is given a lifetime that it takes, and one binding has one cache', async () => {
  const lifetimes = []
  const binding = { put: async (_key, _text, { expirationTtl }) => lifetimes.push(expirationTtl) }
  for (const seconds of [5, 300, 1e12]) await kvKeyCache(binding).set('id', 'text', seconds)
  assert.equal(lifetimes, [60, 300, 2 ** 31 - 1])
  assert.is(kvKeyCache(binding), kvKeyCache(binding))
})

test("a record outlives its signature by the object's own clock", async () => {
  const records = new Map()
  let alarm
  const storage = {
    get: async (key) => records.get(key),
    put: async (key, value) => records.set(key, value),
    deleteAll: async () => records.clear(),
    async setAlarm(time) {
      alarm = time
    },
  }
  const object = new NonceObject({ storage })
  const store = durableNonceStore(bindingOf((url, init) => object.fetch(new Request(url, init))))
  const before = Date.now()
  assert.equal([await store.claim('id', 1330, 1000), await store.claim('id', 1330, 1000)], [true, false])
  assert.ok(alarm >= before + 332_000 && alarm <= Date.now() + 332_000)
  await object.alarm()
  assert.equal([(await object.fetch(new Request('https://a.example/'))).status, records.size], [400, 0])
})

test('an object of another class admits nothing', async () => {
  await refuses(durableNonceStore(bindingOf(async () => new Response())).claim('id', 1), 'unavailable')
})

test.run()
