import * as core from 'httpseal'
import * as cavage from 'httpseal/cavage'
import * as hyperbeam from 'httpseal/hyperbeam'
import * as xSignature from 'httpseal/x-signature'
import * as assert from 'uvu/assert'
import { get, refuses, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('signature lengths in other formats')

const ecKey = () => core.generateKey('ecdsa-p256-sha256', { keyid: 'k' })
/** A signer for the key's algorithm, whose signatures are sent as this many bytes. */
const ofLength = ({ alg }, length, members) => ({
  alg,
  keyid: 'k',
  sign: async () => new Uint8Array(length).fill(1),
  ...members,
})

async function refusalOf(format, signer, key, options) {
  const signed = await format.signRequest(get([['action', 'Ping']]), { key: signer, ...options })
  const lenient = format === hyperbeam ? { required: [], requiredParams: [] } : {}
  return (await refuses(format.verifyRequest(signed, { key, ...lenient }), 'bad_signature')).message
}

test('a signature of the wrong length says so, and one of the right length does not', async () => {
  const key = await secret()
  for (const format of [cavage, xSignature, hyperbeam]) {
    assert.match(await refusalOf(format, ofLength(key, 31), key), /has 31 bytes, but hmac-sha256 needs 32$/)
    assert.not.match(await refusalOf(format, ofLength(key, 32), key), /bytes/)
  }
})

test('cavage finds no fault with the length of either form of ECDSA', async () => {
  const [key, other] = [await ecKey(), await ecKey()]
  for (const dsaEncoding of ['der', 'ieee-p1363']) {
    assert.not.match(await refusalOf(cavage, other, key, { dsaEncoding }), /bytes/)
  }
  assert.match(await refusalOf(cavage, ofLength(key, 63), key), /has 63 bytes.* in 64 bytes, or in DER$/)
})

test('X-Signature asks for DER, and finds no fault with its length', async () => {
  const key = await ecKey()
  assert.not.match(await refusalOf(xSignature, await ecKey(), key), /bytes/)
  assert.match(
    await refusalOf(xSignature, ofLength(key, 64, { dsaEncoding: 'der' }), key),
    /has 64 bytes.* in DER$/,
  )
})

test.run()
