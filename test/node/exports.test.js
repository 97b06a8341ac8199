import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { suite } from '../support/suite.js'

const test = suite('exports')

// Programs depend on these. A name may be added, and never removed.
const NAMES = {
  httpseal: [
    'SignatureError',
    'acceptSignature',
    'componentValue',
    'contentDigest',
    'createFetch',
    'createVerifier',
    'ecdsaDerToRaw',
    'exportPrivateJwk',
    'exportPrivatePem',
    'exportPublicJwk',
    'exportPublicPem',
    'externalKey',
    'generateKey',
    'guard',
    'importKey',
    'importPublicKey',
    'importSecret',
    'keyring',
    'memoryNonceStore',
    'oneOf',
    'parseAcceptSignature',
    'parseSignatures',
    'refusalResponse',
    'signRequest',
    'signResponse',
    'signatureBase',
    'signatureHeaders',
    'thumbprint',
    'verifyRequest',
    'verifyResponse',
  ],
  'httpseal/node': [
    'fastifyPlugin',
    'fromIncomingMessage',
    'getVerified',
    'middleware',
    'nativeKey',
    'publicFetch',
  ],
  'httpseal/lambda': ['fromLambdaEvent'],
  'httpseal/hono': ['middleware'],
  'httpseal/redis': ['redisKeyCache', 'redisNonceStore'],
  'httpseal/workers': ['NonceObject', 'durableNonceStore', 'kvKeyCache'],
  'httpseal/stream': ['contentDigest', 'verifyRequest', 'verifyResponse'],
  'httpseal/jwks': ['keySetHandler', 'remoteKeySet'],
  'httpseal/signature-key': [
    'createVerifier',
    'issueJwt',
    'onError',
    'parseAcceptSignatureAlg',
    'parseAcceptSignatureScheme',
    'parseSignatureError',
    'parseSignatureKey',
    'serializeAcceptSignatureAlg',
    'serializeAcceptSignatureScheme',
    'serializeSignatureError',
    'serializeSignatureKey',
    'signRequest',
    'signatureHeaders',
    'updateSignatureKey',
    'verifyRequest',
  ],
  'httpseal/web-bot-auth': [
    'createVerifier',
    'directoryHandler',
    'signRequest',
    'signatureHeaders',
    'verifyRequest',
  ],
  'httpseal/activitypub': ['createFetch', 'createVerifier', 'verifyRequest'],
  'httpseal/ucp': [
    'createVerifier',
    'onError',
    'signRequest',
    'signResponse',
    'verifyRequest',
    'verifyResponse',
  ],
  'httpseal/profiles': ['ebay', 'fapiRequest', 'fapiResponse', 'gnap', 'openPayments', 'sri'],
  'httpseal/cavage': [
    'createActivityPubFetch',
    'createVerifier',
    'parseSignatures',
    'signRequest',
    'verifyActivityPub',
    'verifyRequest',
  ],
  'httpseal/x-signature': ['signRequest', 'verifyRequest'],
  'httpseal/signed-values': [
    'signRequest',
    'signResponse',
    'signValue',
    'verifyRequest',
    'verifyResponse',
    'verifyValue',
  ],
  'httpseal/hyperbeam': [
    'addDerivedSpecifiers',
    'commitmentId',
    'commitmentName',
    'commitmentsToHeaders',
    'committedToComponents',
    'componentsToCommitted',
    'embeddedKey',
    'headersToCommitments',
    'keyidOf',
    'keyidToCommitter',
    'removeDerivedSpecifiers',
    'signRequest',
    'verifyRequest',
    'verifyResponse',
  ],
  'httpseal/explain': ['capture', 'explain'],
}

test('each entry point exports exactly its names', async () => {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
  const entries = Object.keys(exports).filter((path) => !/\.(json|html)$/.test(path))
  assert.equal(
    entries.map((path) => `httpseal${path.slice(1)}`),
    Object.keys(NAMES),
  )
  for (const [entry, names] of Object.entries(NAMES)) assert.equal(Object.keys(await import(entry)), names)
})

test.run()
