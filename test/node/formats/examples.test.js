import { execFileSync } from 'node:child_process'
import { createHash, ECDH, generateKeyPairSync } from 'node:crypto'
import { importKey } from 'httpseal'
import * as assert from 'uvu/assert'
import { httpsigRsKeyid } from '../../../examples/httpsig-rs.js'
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

test.run()
