import { externalKey, importKey, parseSignatures, verifyResponse } from 'httpseal'
import { directoryHandler } from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { NOW, refuses } from '../../../support/helpers.js'
import { edKey, movingClock } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('key directory')
const ORIGIN = 'https://bot.example'
const WEEK = 7 * 86_400

async function setUp(options) {
  const inside = await edKey()
  const kms = { calls: 0, isDown: false }
  function sign(base) {
    kms.calls++
    return kms.isDown ? Promise.reject(new Error('The KMS is down')) : inside.sign(base)
  }
  const key = await externalKey({ publicKey: await importKey(inside.publicKey), sign })
  const clock = movingClock()
  const directory = directoryHandler(key, { now: clock.now, ...options })
  return { key, kms, clock, get: (origin = ORIGIN) => directory(new Request(`${origin}/directory`)) }
}

test('is signed once, and again when a cached copy could outlive its signature', async () => {
  const { kms, clock, get } = await setUp({ origin: ORIGIN })
  const createdOf = async (origin) => parseSignatures((await get(origin)).headers)[0].params.created
  await Promise.all([get(), get(), get('https://other.example')])
  clock.time += WEEK - 3601
  assert.equal([await createdOf(), kms.calls], [NOW, 1])
  clock.time += 1
  assert.equal([await createdOf(), kms.calls], [clock.time, 2])
  clock.time = NOW
  assert.is(await createdOf(), NOW)
})

test('without origin, each host has its own signature, and only the latest are kept', async () => {
  const { key, kms, clock, get } = await setUp()
  for (const url of [ORIGIN, 'https://other.example', ORIGIN]) {
    const request = { method: 'GET', url, headers: {} }
    await verifyResponse(await get(url), { key, request, required: ['@authority;req'], now: clock.now })
  }
  assert.is(kms.calls, 2)
  for (let index = 0; index < 32; index++) await get(`https://${index}.example`)
  await get()
  assert.is(kms.calls, 35)
})

test('a failure to sign is not kept', async () => {
  const { kms, get } = await setUp()
  kms.isDown = true
  await refuses(get(), 'unavailable')
  kms.isDown = false
  assert.is((await get()).status, 200)
})

test.run()
