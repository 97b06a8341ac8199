// Adapters for two other people's libraries. Each answers one question of the line protocol.
import { createPrivateKey, createPublicKey } from 'node:crypto'
import * as cloudflare from 'http-message-sig'
import { createSigner, createVerifier, httpbis } from 'http-message-signatures'
import { parseItem } from 'structured-headers'

const secretOf = ({ secretBase64 }) => secretBase64 && Buffer.from(secretBase64, 'base64')
const toVerifier = (key) => createVerifier(secretOf(key) || createPublicKey(key.publicPem), key.alg)
const toSigner = (key) => createSigner(secretOf(key) || createPrivateKey(key.privatePem), key.alg, key.keyid)

const answering = (operations) => async (question) => {
  try {
    return await operations[question.op](question)
  } catch (error) {
    return { ok: false, error: error.message }
  }
}

function withHeaderRecord(message) {
  const headers = {}
  for (const [name, value] of message?.headers ?? []) {
    headers[name.toLowerCase()] = [...(headers[name.toLowerCase()] ?? []), value]
  }
  return message && { ...message, headers }
}

const httpMessageSignatures = answering({
  hello: () => ({ name: 'http-message-signatures', ops: ['verify', 'sign'], lacks: ['tr', 'digest'] }),
  async verify({ message, request, key, label }) {
    const inputs = withHeaderRecord(message).headers['signature-input']
    if (inputs && !inputs.join().includes(`${label}=`)) return { skip: 'It cannot be told a label' }
    const found = { id: key.keyid, algs: [key.alg], verify: toVerifier(key) }
    const keyLookup = async ({ keyid }) => (keyid === key.keyid ? found : null)
    const result = await httpbis.verifyMessage(
      { keyLookup },
      withHeaderRecord(message),
      withHeaderRecord(request),
    )
    return { ok: result === true }
  },
  async sign({ message, request, key, label, components, params }) {
    const toDate = (seconds) => seconds && new Date(seconds * 1000)
    const paramValues = { ...params, created: toDate(params.created), expires: toDate(params.expires) }
    const config = {
      key: toSigner(key),
      name: label,
      fields: components,
      params: Object.keys(params),
      paramValues,
    }
    const { headers } = await httpbis.signMessage(
      config,
      withHeaderRecord(message),
      withHeaderRecord(request),
    )
    return { ok: true, headers: Object.entries(headers).filter(([name]) => /^signature/i.test(name)) }
  },
})

function toDescriptor(message, request) {
  const toFields = (lines) => lines?.map(([name, value]) => ({ name, value }))
  const fields = { fields: toFields(message.headers), trailers: toFields(message.trailers) }
  return message.status
    ? { kind: 'response', status: message.status, request: toDescriptor(request), ...fields }
    : {
        kind: 'request',
        method: message.method,
        targetUri: message.url,
        requestTarget: message.target,
        ...fields,
      }
}

/** This library has its own RSA-PSS, and leaves most other algorithms to its caller. */
function importPss(keyObject, type, usage) {
  const algorithm = { name: 'RSA-PSS', hash: 'SHA-512' }
  return crypto.subtle.importKey(type, keyObject.export({ type, format: 'der' }), algorithm, false, [usage])
}

async function toCloudflareVerifier(key) {
  const verify = (data, signature) => toVerifier(key)(Buffer.from(data), Buffer.from(signature))
  return key.alg === 'rsa-pss-sha512'
    ? cloudflare.webcrypto.verifier(await importPss(createPublicKey(key.publicPem), 'spki', 'verify'))
    : { algorithm: key.alg, verify }
}

async function toCloudflareSigner(key) {
  return key.alg === 'rsa-pss-sha512'
    ? cloudflare.webcrypto.signer(await importPss(createPrivateKey(key.privatePem), 'pkcs8', 'sign'))
    : { algorithm: key.alg, sign: (data) => toSigner(key).sign(Buffer.from(data)) }
}

const httpMessageSig = answering({
  hello: () => ({
    name: 'http-message-sig',
    ops: ['verify', 'sign'],
    lacks: ['@query-param', 'sf', 'bs', 'tr', 'digest'],
  }),
  async verify({ message, request, key, label }) {
    await cloudflare.verifySignature(toDescriptor(message, request), {
      label,
      policy: { algorithms: [key.alg], requiredComponents: [], requiredParameters: [] },
      resolveVerifier: () => toCloudflareVerifier(key),
    })
    return { ok: true }
  },
  async sign({ message, request, key, label, components, params }) {
    const { signature, signatureInput } = await cloudflare.createSignature(toDescriptor(message, request), {
      label,
      components: components
        .map((identifier) => parseItem(identifier))
        .map(([name, parameters]) => cloudflare.component(name, Object.fromEntries(parameters))),
      parameters: params,
      signer: await toCloudflareSigner(key),
    })
    return {
      ok: true,
      headers: [
        ['Signature-Input', signatureInput],
        ['Signature', signature],
      ],
    }
  },
})

export const PEERS = [httpMessageSignatures, httpMessageSig]
