// A UCP peer from the text of its "Message Signatures", with node:crypto and none of httpseal.
// A message is `{ method, url }` or `{ status }`, with `headers` by lower-case name and a `body`.
import { createHash, createPublicKey, generateKeyPairSync, sign, verify } from 'node:crypto'

const HASH_BY_CURVE = { 'P-256': 'sha256', 'P-384': 'sha384', Ed25519: null }
const dsaEncoding = 'ieee-p1363'

export const CURVES = Object.keys(HASH_BY_CURVE)

const digestOf = (body) => `sha-256=:${createHash('sha256').update(body).digest('base64')}:`

/** RFC 7638. An Ed25519 key has no `y`. */
const thumbprintOf = ({ crv, kty, x, y }) =>
  createHash('sha256').update(JSON.stringify({ crv, kty, x, y })).digest('base64url')

export function createParty(curve) {
  const { publicKey, privateKey } =
    curve === 'Ed25519' ? generateKeyPairSync('ed25519') : generateKeyPairSync('ec', { namedCurve: curve })
  const members = publicKey.export({ format: 'jwk' })
  const alg = { 'P-256': 'ES256', 'P-384': 'ES384', Ed25519: 'EdDSA' }[curve]
  return { privateKey, jwk: { kid: thumbprintOf(members), ...members, use: 'sig', alg } }
}

function listRequired({ url, headers, body }) {
  const content = body ? ['"content-digest"', '"content-type"'] : []
  if (!url) return ['"@status"', ...content]
  return [
    '"@method"',
    '"@authority"',
    '"@path"',
    ...(new URL(url).search ? ['"@query"'] : []),
    ...(headers['signature-agent'] ? ['"signature-agent";key="sig1"'] : []),
    ...['ucp-agent', 'idempotency-key'].filter((name) => headers[name]).map((name) => `"${name}"`),
    ...content,
  ]
}

function toBase({ method, url, status, headers }, components, signatureParams) {
  const target = url && new URL(url)
  const derived = {
    '"@method"': method,
    '"@authority"': target?.host,
    '"@path"': target?.pathname,
    '"@query"': target?.search,
    '"@status"': status,
    '"signature-agent";key="sig1"': headers['signature-agent']?.replace(/^sig1=/, ''),
  }
  const lines = components.map((name) => `${name}: ${derived[name] ?? headers[name.slice(1, -1)]}`)
  return Buffer.from([...lines, `"@signature-params": ${signatureParams}`].join('\n'))
}

/** `params` is the text that follows `keyid`. */
export function signAsPeer(message, { privateKey, jwk }, { params = '', encoding = dsaEncoding } = {}) {
  const headers = { ...message.headers, ...(message.body && { 'content-digest': digestOf(message.body) }) }
  const components = listRequired(message)
  const signatureParams = `(${components.join(' ')});keyid="${jwk.kid}"${params}`
  const base = toBase({ ...message, headers }, components, signatureParams)
  const signature = sign(HASH_BY_CURVE[jwk.crv], base, { key: privateKey, dsaEncoding: encoding })
  headers['signature-input'] = `sig1=${signatureParams}`
  headers.signature = `sig1=:${signature.toString('base64')}:`
  return { ...message, headers }
}

/** `success`, or why the signature is skipped. */
export function verifyAsPeer(message, { keys }) {
  const { headers, body } = message
  const [, signatureParams, list, params] = /^sig1=(\((.*)\)(;.*))$/.exec(headers['signature-input'])
  const components = list.split(' ')
  const keyid = /;keyid="([^"]*)"/.exec(params)?.[1]
  const jwk = keys.find(({ kid }) => kid === keyid)
  if (!jwk) return 'key_not_found'
  if (params.includes(';alg=')) return 'signature_invalid'
  const isDual = params.includes(';tag="web-bot-auth"')
  if (isDual !== 'signature-agent' in headers) return 'signature_invalid'
  if (isDual && (keyid !== thumbprintOf(jwk) || !/;created=\d/.test(params) || !/;expires=\d/.test(params))) {
    return 'signature_invalid'
  }
  if (listRequired(message).some((name) => !components.includes(name))) return 'coverage_insufficient'
  if (body && headers['content-digest'] !== digestOf(body)) return 'digest_mismatch'
  const key = createPublicKey({ key: jwk, format: 'jwk' })
  const signature = Buffer.from(/^sig1=:(.*):$/.exec(headers.signature)[1], 'base64')
  const base = toBase(message, components, signatureParams)
  return verify(HASH_BY_CURVE[jwk.crv], base, { key, dsaEncoding }, signature)
    ? 'success'
    : 'signature_invalid'
}
