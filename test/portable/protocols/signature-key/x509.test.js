import * as core from 'httpseal'
import { signRequest, verifyRequest } from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import rfc from '../../../../spec-vectors/rfc9421.json' with { type: 'json' }
import certificates from '../../../fixtures/signature-key-certificates.json' with { type: 'json' }
import { fromBase64, refuses } from '../../../support/helpers.js'
import { edKey, get, keyServer } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('signature-key x509')
const x5u = 'https://client.example/chain.pem'
const { 'test-key-ed25519': ed, 'test-key-rsa': rsa } = certificates
const derOf = (pem) => fromBase64(pem.replace(/-----.*-----/g, ''))
const edSigner = () => core.importKey(rfc.keys['test-key-ed25519'].privatePem)

function setUp(served = ed.pem + rsa.pem) {
  const server = keyServer({ [x5u]: served })
  const sign = async (options) =>
    signRequest(get(), { key: await edSigner(), scheme: 'x509', x5u, certificate: ed.pem, ...options })
  const policy = { schemes: ['x509'], allow: () => true, fetch: server.fetch, validateChain: () => true }
  const verify = async (signed, options) => verifyRequest(await signed, { ...policy, ...options })
  return { server, sign, verify }
}

test('writes x5t from PEM or DER, and hands the validator the chain each time', async () => {
  const { sign, verify, server } = setUp()
  for (const certificate of [ed.pem + rsa.pem, derOf(ed.pem)]) {
    const signed = await sign({ certificate })
    assert.is(signed.headers['signature-key'], `sig1=x509;x5u="${x5u}";x5t=:${ed.x5t}:`)
    let seen
    const validateChain = async (chain) => {
      seen = chain.map((der) => der.slice())
      chain[0].fill(0)
      return true
    }
    const { identity } = await verify(signed, { validateChain })
    assert.equal(seen, [derOf(ed.pem), derOf(rsa.pem)])
    assert.equal([identity.scheme, identity.x5u, identity.chain], ['x509', x5u, seen])
  }
  for (const validateChain of [
    () => false,
    () => {},
    () => 'yes',
    () => Promise.reject(new Error('revoked')),
  ])
    await refuses(verify(sign(), { validateChain }), 'invalid_key', /validateChain/)
  await refuses(verify(sign({ key: await edKey() })), 'bad_signature')
  await refuses(sign({ certificate: 'cert.pem' }), 'invalid_key')
  assert.is(server.calls.length, 1)
})

test('x5t must be the hash of the first certificate, and a renewed one is fetched', async () => {
  const wrong = setUp(rsa.pem + ed.pem)
  await refuses(wrong.verify(wrong.sign()), 'invalid_key', /x5t/)

  const { sign, verify, server } = setUp()
  await verify(sign())
  server.routes[x5u] = rsa.pem
  const signAs = async (alg) =>
    sign({ key: await core.importKey(rfc.keys['test-key-rsa'].privatePem, { alg }), certificate: rsa.pem })
  assert.is((await verify(signAs('PS512'))).alg, 'rsa-pss-sha512')
  assert.is((await verify(signAs('RS256'), { rsaAlg: 'RS256' })).alg, 'rsa-v1_5-sha256')
})

test('revision 04 writes x5t as a base64url string, and reads both forms', async () => {
  const { sign, verify } = setUp()
  const signed = await sign({ revision: '04' })
  const text = ed.x5t.replaceAll('+', '-').replaceAll('/', '_').replace('=', '')
  assert.is(signed.headers['signature-key'], `sig1=x509;x5u="${x5u}";x5t="${text}"`)
  await verify(signed, { revision: '04' })
  await verify(sign(), { revision: '04' })
  await refuses(verify(signed), 'malformed_signature', /x5t/)
})

test('refuses what is not a chain of certificates', async () => {
  const { privatePem } = rfc.keys['test-key-ed25519']
  const armour = (body) => `-----BEGIN CERTIFICATE-----\n${body}\n-----END CERTIFICATE-----`
  for (const served of ['<html>', armour('!'), ed.pem.repeat(11), ed.pem + privatePem]) {
    const { sign, verify } = setUp(served)
    await refuses(verify(sign()), 'unavailable')
  }
  for (const certificate of [armour('MAA='), privatePem.replaceAll('PRIVATE KEY', 'CERTIFICATE')]) {
    const { sign, verify } = setUp(certificate)
    await refuses(verify(sign({ certificate })), 'invalid_key', /damaged|private/)
  }
})

test.run()
