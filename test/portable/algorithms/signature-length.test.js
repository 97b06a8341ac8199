import { generateKey, importKey } from 'httpseal'
import * as assert from 'uvu/assert'
import { describeWrongLength } from '../../../dist/algorithms/signature-length.js'
import fixtures from '../../fixtures/keys.json' with { type: 'json' }
import { fromBase64, utf8 } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('signature length')
const { keys } = fixtures
const zeros = (length) => new Uint8Array(length)

test("the length of a real signature is right, and one byte more or less isn't", async () => {
  const generated = ['ed25519', 'ES256', 'ES384', 'ES512', 'HS256', 'HS384', 'HS512'].map((alg) =>
    generateKey(alg),
  )
  const imported = ['RS256', 'PS512'].map((alg) => importKey(keys.rsa.private.pkcs8, { alg }))
  for (const key of await Promise.all([...generated, ...imported])) {
    const signature = await key.sign(utf8('base'))
    assert.is(describeWrongLength(key, signature), undefined)
    for (const length of [0, signature.length - 1, signature.length + 1]) {
      const sentence = new RegExp(
        `^The signature has ${length} bytes, but ${key.alg} needs .*${signature.length}`,
      )
      assert.match(describeWrongLength(key, zeros(length)), sentence)
    }
  }
  assert.is(
    describeWrongLength({ alg: 'ml-dsa-44' }, zeros(1)),
    'The signature has 1 byte, but ml-dsa-44 needs 2420',
  )
})

test("openssl's ECDSA signatures are named as DER", () => {
  for (const [{ alg, signature }, length] of [
    [keys.p256, 64],
    [keys.p384, 96],
    [keys.p521, 132],
  ]) {
    const der = fromBase64(signature)
    assert.is(
      describeWrongLength({ alg }, der),
      `The signature has ${der.length} bytes and looks like DER, but ${alg} needs r and s in ${length} bytes`,
    )
    assert.not.match(describeWrongLength({ alg }, der.subarray(0, -1)), 'DER')
    assert.not.match(describeWrongLength({ alg: 'ed25519' }, der), 'DER')
    assert.is(describeWrongLength({ alg, dsaEncoding: 'der' }, der), undefined)
    assert.is(
      describeWrongLength({ alg, dsaEncoding: 'der' }, zeros(length)),
      `The signature has ${length} bytes and is not DER, but the key's dsaEncoding is 'der'`,
    )
  }
})

test('nothing is said where the length cannot be known', () => {
  for (const key of [{ alg: 'kms' }, { alg: 'rsa-pss-sha512' }, { alg: 'RS256', publicKey: 'some PEM' }]) {
    assert.is(describeWrongLength(key, zeros(3)), undefined)
  }
})

test.run()
