/** @jest-environment jsdom */
const { generateKey, importKey, importSecret } = require('httpseal')
const { exports: entries } = require('httpseal/package.json')

test.each(Object.keys(entries).filter((path) => entries[path].default))('%s loads', (path) => {
  expect(Object.keys(require(`httpseal${path.slice(1)}`))).not.toHaveLength(0)
})

test('a good key is not called damaged where WebCrypto is missing', async () => {
  // RFC 9421 appendix B.1.4.
  const jwk = { kty: 'OKP', crv: 'Ed25519', x: 'JrQLj5P_89iXES9-vFgrIy29clF9CC_oPPsw3c5D0bs' }
  await expect(importKey(jwk)).rejects.toThrow(/WebCrypto/)
  await expect(importSecret('a secret')).rejects.toThrow(/WebCrypto/)
  await expect(generateKey('ed25519')).rejects.toThrow(/WebCrypto/)
})
