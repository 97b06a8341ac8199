// The manual's own validator, against a certificate authority made here.
import 'reflect-metadata'
import { X509Certificate } from 'node:crypto'
import { mkdirSync, writeFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import * as x509 from '@peculiar/x509'
import { transformSync } from 'esbuild'
import { importKey } from 'httpseal'
import { signRequest, verifyRequest } from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import { blocksOf } from '../../../support/docs.js'
import { refuses } from '../../../support/helpers.js'
import { get, keyServer } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('signature-key PKI')
const x5u = 'https://client.example/chain.pem'
const DAY = 86_400_000
const P256 = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
const { keyCertSign, digitalSignature, keyAgreement } = x509.KeyUsageFlags

function manualsValidator() {
  const { code } = blocksOf('docs/signature-key.md').find((block) => block.code.includes('@peculiar/x509'))
  mkdirSync('.scratch', { recursive: true })
  writeFileSync('.scratch/validator.js', transformSync(code, { loader: 'ts' }).code)
  return import(pathToFileURL('.scratch/validator.js'))
}

async function issue(name, by, { ca = false, pathLength, days = 1, usage, more = [] } = {}) {
  const keys = await crypto.subtle.generateKey(P256, true, ['sign', 'verify'])
  const certificate = await x509.X509CertificateGenerator.create({
    subject: `CN=${name}`,
    issuer: `CN=${by?.name ?? name}`,
    notBefore: new Date(Date.now() + (days - 2) * DAY),
    notAfter: new Date(Date.now() + days * DAY),
    signingAlgorithm: P256,
    publicKey: keys.publicKey,
    signingKey: (by?.keys ?? keys).privateKey,
    extensions: [
      new x509.BasicConstraintsExtension(ca, pathLength, true),
      new x509.KeyUsagesExtension(usage ?? (ca ? keyCertSign : digitalSignature), true),
      ...more,
    ],
  })
  const pem = certificate.toString('pem')
  return { name, keys, pem, chain: `${pem}\n${by?.chain ?? ''}` }
}

async function verify(leaf, root, validateChain) {
  const { trusting } = await manualsValidator()
  const key = await importKey(leaf.keys)
  const signed = await signRequest(get(), { key, scheme: 'x509', x5u, certificate: leaf.pem })
  const { fetch } = keyServer({ [x5u]: leaf.chain })
  const allow = ['https://client.example']
  validateChain ??= trusting(root.pem)
  return verifyRequest(signed, { schemes: ['x509'], allow, fetch, validateChain })
}

test('accepts a leaf of the trusted root, directly or through an intermediate', async () => {
  const root = await issue('Root', undefined, { ca: true })
  for (const by of [root, await issue('Issuing', root, { ca: true, pathLength: 0 })]) {
    const { identity } = await verify(await issue('client', by), root)
    assert.is(new x509.X509Certificate(identity.chain[0]).subject, 'CN=client')
  }
})

const critical = () => new x509.Extension('1.2.3.4', true, Uint8Array.of(5, 0))
for (const [name, make] of Object.entries({
  'an expired leaf': (root) => issue('client', root, { days: -1 }),
  'a leaf that is not valid yet': (root) => issue('client', root, { days: 3 }),
  'a foreign root of the same name': async () =>
    issue('client', await issue('Root', undefined, { ca: true })),
  'a self-signed leaf': () => issue('client'),
  'a leaf issued by a leaf': async (root) =>
    issue('client', await issue('Leaf', root, { usage: keyCertSign })),
  'an expired intermediate': async (root) =>
    issue('client', await issue('Old', root, { ca: true, days: -1 })),
  'too long a path': async (root) =>
    issue('client', await issue('B', await issue('A', root, { ca: true, pathLength: 0 }), { ca: true })),
  'a leaf that may not sign': (root) => issue('client', root, { usage: keyAgreement }),
  'an unknown critical extension': (root) => issue('client', root, { more: [critical()] }),
})) {
  test(`refuses ${name}`, async () => {
    const root = await issue('Root', undefined, { ca: true })
    await refuses(verify(await make(root), root), 'invalid_key', /validateChain/)
  })
}

test("refuses a certificate that holds another's, which node:crypto would read in its place", async () => {
  const root = await issue('Root', undefined, { ca: true })
  const client = await issue('client', root)
  const more = [new x509.Extension('1.2.3.4', false, new TextEncoder().encode(`\n${client.pem}\n`))]
  const stranger = await issue('stranger', undefined, { more })
  const byRoot = ([leaf]) => new X509Certificate(leaf).verify(new X509Certificate(root.pem).publicKey)
  await verify(client, root, byRoot)
  await refuses(verify(stranger, root, byRoot), 'unavailable', /PEM text inside/)
  const behind = { ...client, chain: `${client.pem}\n${stranger.pem}` }
  await refuses(verify(behind, root, byRoot), 'unavailable', /PEM text inside/)
})

test.run()
