import { execFileSync } from 'node:child_process'
import { createHash, ECDH, generateKeyPairSync } from 'node:crypto'
import { text } from 'node:stream/consumers'
import { generateKey, importKey, verifyRequest } from 'httpseal'
import { middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { signForCommonFate, verifyCommonFate } from '../../../examples/common-fate.js'
import { httpsigRsKeyid, signForHttpsigRs } from '../../../examples/httpsig-rs.js'
import { refuses } from '../../support/helpers.js'
import { withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('format examples')

test('the delivery example falls back once, and is refused another actor’s activity', () => {
  const output = execFileSync(process.execPath, ['examples/activitypub-delivery.js'], { encoding: 'utf8' })
  assert.equal(output.match(/got \d+/g), ['got 202', 'got 202', 'got 422'])
  assert.match(output, /^server: refused cavage\ninbox: Follow, signed as rfc9421\n.*\ninbox: Like/)
})

test('httpsig-rs key ids are the hashes of what OpenSSL encodes', async () => {
  const check = async (publicKey, bytes, alg) =>
    assert.is(
      await httpsigRsKeyid(await importKey(publicKey.export({ type: 'spki', format: 'pem' }), { alg })),
      createHash('sha256').update(bytes).digest('base64'),
    )
  const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 }).publicKey
  await check(rsa, rsa.export({ type: 'pkcs1', format: 'der' }), 'rsa-pss-sha512')
  const tail = (key, length) => key.export({ type: 'spki', format: 'der' }).subarray(-length)
  const edwards = generateKeyPairSync('ed25519').publicKey
  await check(edwards, tail(edwards, 32))
  for (const [namedCurve, length] of [
    ['prime256v1', 65],
    ['secp384r1', 97],
  ]) {
    // Until y has been both odd and even.
    for (const prefixes = new Set(); prefixes.size < 2; ) {
      const { publicKey } = generateKeyPairSync('ec', { namedCurve })
      const point = ECDH.convertKey(tail(publicKey, length), namedCurve, undefined, undefined, 'compressed')
      await check(publicKey, point)
      prefixes.add(point[0])
    }
  }
})

const key = await generateKey('ed25519', { keyid: 'k' })
const options = { key, tag: 't' }

test("common-fate: what is signed is what fetch sends, and a Node adapter's message verifies", async () => {
  const guard = middleware({ verify: (message) => verifyCommonFate(message, options) })
  function listener(request, response) {
    guard(request, response, async () => response.end(`${request.url} ${await text(request)}`))
  }
  await withListener(listener, async (origin) => {
    for (const [target, sent] of [
      ['/a?b=|', '/a?b=|'],
      ['/a?', '/a'],
      ['/a?#b', '/a'],
      ['/a|b^c', '/a%7Cb%5Ec'],
    ]) {
      for (const init of [{ method: 'GET' }, { method: 'POST' }, { method: 'patch', body: 'é' }]) {
        const expected = `${sent} ${init.body ?? ''}`
        const signed = await signForCommonFate(
          new Request(origin + target, { ...init, redirect: 'manual' }),
          options,
        )
        assert.is(signed.redirect, 'manual')
        assert.is(await (await fetch(signed)).text(), expected)

        const plain = await signForCommonFate({ ...init, url: origin + target, headers: {} }, options)
        assert.is(await (await fetch(plain.url, { ...plain, body: init.body })).text(), expected)
      }
    }
  })
})

test('common-fate: a plain message may have any kind of headers and body, within the limit', async () => {
  const request = {
    method: 'POST',
    url: 'https://api.example/',
    headers: { 'Content-Type': 'a/b' },
    body: 'tea',
  }
  const signed = await signForCommonFate(request, options)
  const sent = signed.headers.filter(([name]) => !/^content-(digest|length)$/.test(name))
  for (const headers of [sent, new Headers(sent), Object.fromEntries(sent)]) {
    for (const toBody of [String, Buffer.from, (content) => async () => Buffer.from(content)]) {
      const message = { ...request, headers, body: toBody('tea') }
      assert.match((await verifyCommonFate(message, options)).base, '"content-type": a/b\n')
      await refuses(verifyCommonFate({ ...message, body: toBody('rum') }, options), 'bad_signature')
      await refuses(verifyCommonFate(message, { ...options, limits: { bodyBytes: 2 } }), 'limit_exceeded')
    }
  }
})

test('httpsig-rs: a plain message is signed too', async () => {
  const signed = await signForHttpsigRs({ method: 'GET', url: 'https://api.example/', headers: {} }, options)
  assert.is((await verifyRequest(signed, options)).keyid, 'k')
})

test.run()
