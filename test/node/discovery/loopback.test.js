// keySetHandler behind a real server, read by remoteKeySet and by jose.
import { generateKey, signRequest, verifyRequest } from 'httpseal'
import { keySetHandler, remoteKeySet } from 'httpseal/jwks'
import { CompactSign, compactVerify, createRemoteJWKSet } from 'jose'
import * as assert from 'uvu/assert'
import { utf8 } from '../../support/helpers.js'
import { get } from '../../support/key-server.js'
import { withHandler } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('key set over loopback')

// RFC 9421 section 3.3, and the same algorithms in RFC 7518 and RFC 9864.
for (const [alg, joseAlg] of [
  ['ed25519', 'Ed25519'],
  ['ecdsa-p256-sha256', 'ES256'],
  ['ecdsa-p384-sha384', 'ES384'],
  ['rsa-pss-sha512', 'PS512'],
  ['rsa-v1_5-sha256', 'RS256'],
]) {
  test(`remoteKeySet and jose both find a published ${alg} key`, async () => {
    const key = await generateKey(alg, { keyid: 'current' })
    const handler = keySetHandler([await generateKey('ed25519', { keyid: 'earlier' }), key])
    await withHandler(handler, async (origin) => {
      const url = new URL(`/${alg}/jwks.json`, origin)
      const resolver = remoteKeySet(url, { allow: [origin] })
      assert.is((await verifyRequest(await signRequest(get(), { key }), { key: resolver })).alg, alg)

      const header = { alg: joseAlg, kid: 'current' }
      const jws = await new CompactSign(utf8('hello')).setProtectedHeader(header).sign(key.cryptoKey)
      assert.equal((await compactVerify(jws, createRemoteJWKSet(url))).protectedHeader, header)
    })
  })
}

test.run()
