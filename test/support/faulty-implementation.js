// A small RFC 9421 implementation that shares no code with httpseal, into which one fault at a time is planted.
import { constants, createHash, createHmac, sign, verify } from 'node:crypto'
import { buffer } from 'node:stream/consumers'
import * as sf from 'structured-headers'

const KNOWN_PARAMS = ['created', 'expires', 'nonce', 'alg', 'keyid', 'tag']
const HASHES = { 'sha-256': 'sha256', 'sha-512': 'sha512' }

function check(condition, reason) {
  if (!condition) throw new Error(reason)
}

/** `fault` names the one thing that it gets wrong. Without one it is right, for all that the tests ask of it. */
export function createImplementation(fault) {
  const has = (name) => fault === name
  const passed = new Set()
  const linesOf = (fields = [], name) =>
    fields.filter(([other]) => other.toLowerCase() === name).map(([, value]) => value.trim())
  const dictionaryOf = (message, name) => sf.parseDictionary(linesOf(message.headers, name).join(', '))

  function queryParam(query, name) {
    const values = new URLSearchParams(query).getAll(decodeURIComponent(name))
    check(values.length === 1 || (values.length > 1 && has('first repeated parameter')), 'no one parameter')
    return has('decoded parameter') ? values[0] : encodeURIComponent(values[0])
  }

  function derivedValue(message, name, params) {
    if (name === '@status') return message.status?.toString()
    const [, scheme, host, path, query] = /^(\w+):\/\/([^/?]*)([^?]*)(.*)/.exec(message.url)
    const port = has('no port') ? /:\d+$/ : { http: /:80$/, https: /:443$/ }[scheme.toLowerCase()]
    const paths = {
      'decoded path': () => decodeURIComponent(path),
      'lower-case path': () => path.toLowerCase(),
      'no final slash': () => path.replace(/\/$/, ''),
    }
    const queries = {
      'decoded query': () => decodeURIComponent(query),
      'sorted query': () => `?${query.slice(1).split('&').sort().join('&')}`,
      'normalized query': () => new URL(message.url).search,
    }
    const methods = { 'upper-case method': message.method.toUpperCase(), 'HEAD is GET': 'GET' }
    return {
      '@method': () => methods[fault] ?? message.method,
      '@target-uri': () => message.url,
      '@authority': () => (has('default port') ? host : host.toLowerCase().replace(port, '')),
      '@scheme': () => scheme.toLowerCase(),
      '@request-target': () => message.target,
      '@path': () => (paths[fault]?.() ?? path) || '/',
      '@query': () => (queries[fault]?.() ?? query) || (has('empty query') ? '' : '?'),
      '@query-param': () => queryParam(query, params.get('name')),
    }[name]?.()
  }

  function fieldValue(message, name, params) {
    const merged = has('merged trailers')
      ? [...message.headers, ...(message.trailers ?? [])]
      : message.headers
    const lines = linesOf(params.has('tr') ? message.trailers : merged, name)
    if (lines.length === 0) return has('absent is empty') ? '' : undefined
    if (params.has('bs')) {
      const encoding = has('bs as UTF-8') ? 'utf8' : 'latin1'
      return lines.map((line) => `:${Buffer.from(line, encoding).toString('base64')}:`).join(', ')
    }
    const joined = lines.join(has('bare comma') ? ',' : ', ')
    if (params.has('key')) {
      const member = sf.parseDictionary(joined).get(params.get('key'))
      return sf.serializeList([has('no member parameters') ? [member[0], new Map()] : member])
    }
    if (params.has('sf') && !has('sf ignored')) return sf.serializeDictionary(sf.parseDictionary(joined))
    const values = {
      'first line': lines[0],
      'last line': lines.at(-1),
      'collapsed whitespace': joined.replace(/ +/g, ' '),
    }
    return values[fault] ?? joined
  }

  function toLines(message, request, [written, params]) {
    const name = has('any letter case') ? written.toLowerCase() : written
    const isKnown = (key) => ['sf', 'key', 'bs', 'tr', 'req', 'name'].includes(key)
    check(has('unknown component parameter') || [...params.keys()].every(isKnown), 'an unknown parameter')
    const source = params.has('req') && !has('req ignored') ? request : message
    const value = (name.startsWith('@') ? derivedValue : fieldValue)(source, name, params)
    if (value === undefined && has('unknown component skipped')) return []
    check(value !== undefined, `${name} is absent`)
    check(has('non-ASCII') || /^[\t -~]*$/.test(value), `${name} is not ASCII`)
    return [`${sf.serializeItem([written, params])}: ${value}`]
  }

  function toBase(message, request, [items, params]) {
    const lines = items.flatMap((item) => toLines(message, request, item))
    check(has('repeated component') || new Set(lines).size === lines.length, 'a component is repeated')
    check(has('any created') || Number.isInteger(params.get('created') ?? 0), 'created is not an integer')
    const known = [...params].filter(([name]) => KNOWN_PARAMS.includes(name))
    const sorted = [...params].sort(([a], [b]) => a.localeCompare(b))
    const kept = new Map({ 'known parameters only': known, 'sorted parameters': sorted }[fault] ?? params)
    const last = `"@signature-params": ${sf.serializeList([[items, kept]])}`
    return [...lines, last].join('\n') + (has('final newline') ? '\n' : '')
  }

  function toCryptoOptions(alg, key, isSigning) {
    const anySalt = isSigning ? constants.RSA_PSS_SALTLEN_MAX_SIGN : constants.RSA_PSS_SALTLEN_AUTO
    const pss = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: has('any salt') ? anySalt : 64 }
    const ecdsa = { key, dsaEncoding: isSigning && has('DER') ? 'der' : 'ieee-p1363' }
    return {
      ed25519: [null, key],
      'ecdsa-p256-sha256': ['sha256', ecdsa],
      'ecdsa-p384-sha384': ['sha384', ecdsa],
      'rsa-v1_5-sha256': ['sha256', key],
      'rsa-pss-sha512': ['sha512', pss],
    }[alg]
  }

  function toMac({ secretBase64, publicPem }, bytes) {
    return createHmac('sha256', secretBase64 ? Buffer.from(secretBase64, 'base64') : publicPem)
      .update(bytes)
      .digest()
  }

  function isSigned(alg, key, bytes, signature) {
    if (alg === 'hmac-sha256') {
      return signature.equals(toMac(key, bytes).subarray(0, has('prefix compared') ? signature.length : 32))
    }
    const [hash, options] = toCryptoOptions(alg, key.publicPem)
    const isDer = has('DER') && signature.length > 64
    return verify(hash, bytes, isDer ? key.publicPem : options, signature)
  }

  function checkDigest(message) {
    const known = [...dictionaryOf(message, 'content-digest')].filter(([name]) => HASHES[name])
    check(known.length > 0 || has('unknown hash'), 'no known digest')
    for (const [name, [digest]] of known) {
      check(
        createHash(HASHES[name]).update(message.body).digest().equals(Buffer.from(digest)),
        'another body',
      )
    }
  }

  function verifyMessage({ message, request, key, label, now }) {
    const input = dictionaryOf(message, 'signature-input').get(label)
    const signatures = dictionaryOf(message, 'signature')
    if (has('input alone passes') && input && signatures.size === 0) return
    const [bytes] = has('paired by place') ? [...signatures.values()][0] : signatures.get(label)
    const signature = Buffer.from(bytes)
    if (has('cached verdict') && passed.has(signature.join())) return
    const [items, params] = input
    const stated = params.get('alg') ?? key.alg
    check(stated === key.alg || has('alg ignored') || has('alg trusted'), 'another algorithm')
    const base = Buffer.from(toBase(message, request, input), 'latin1')
    check(isSigned(has('alg trusted') ? stated : key.alg, key, base, signature), 'a bad signature')
    check(has('expires ignored') || now <= (params.get('expires') ?? now), 'expired')
    if (items.some(([name]) => name === 'content-digest') && !has('body unchecked')) checkDigest(message)
    passed.add(signature.join())
  }

  function signMessage({ message, request, key, label, components, params }) {
    const hashed = has('digest of text') ? message.body.toString() : message.body
    const hash = has('md5 digest') ? 'md5' : 'sha-256'
    const digest = `${hash}=:${createHash(HASHES[hash] ?? hash)
      .update(hashed)
      .digest('base64')}:`
    const added = components.includes('"content-digest"') ? [['Content-Digest', digest]] : []
    const created = (params.created ?? Math.floor(Date.now() / 1000)) * (has('milliseconds') ? 1000 : 1)
    const allParams = has('no created') ? params : { ...params, created }
    const input = [components.map((text) => sf.parseItem(text)), new Map(Object.entries(allParams))]
    const base = Buffer.from(toBase({ ...message, headers: [...message.headers, ...added] }, request, input))
    const [algorithm, options] = toCryptoOptions(key.alg, key.privatePem, true) ?? []
    const signature = options ? sign(algorithm, base, options) : toMac(key, base)
    return [
      ...added,
      ['Signature-Input', `${label}=${sf.serializeList([input])}`],
      ['Signature', `${label}=:${signature.toString('base64')}:`],
    ]
  }

  /** Answers one question of the line protocol. */
  function answer(question) {
    if (question.op === 'hello') return { name: 'faulty', ops: ['verify', 'base', 'sign'], lacks: [] }
    const message = { ...question.message, body: Buffer.from(question.message.body, 'base64') }
    try {
      if (question.op === 'sign') return { ok: true, headers: signMessage({ ...question, message }) }
      if (question.op === 'verify') return { ok: !verifyMessage({ ...question, message }) }
      const input = dictionaryOf(message, 'signature-input').get(question.label)
      return { ok: true, base: toBase(message, question.request, input) }
    } catch (error) {
      return { ok: false, error: error.message }
    }
  }

  /** A Node request listener that admits what `key` signed. */
  const toListener = (key) => async (incoming, response) => {
    const body = await buffer(incoming)
    const pairs = (raw) => raw.flatMap((name, index) => (index % 2 ? [] : [[name, raw[index + 1]]]))
    const { method, url: target, headers, rawHeaders, rawTrailers } = incoming
    const url = `http://${headers.host}${target}`
    const message = { method, url, target, headers: pairs(rawHeaders), trailers: pairs(rawTrailers), body }
    try {
      verifyMessage({ message, key, label: 'sig1', now: Date.now() / 1000 })
      response.end()
    } catch (error) {
      response.writeHead(401).end(error.message)
    }
  }

  return { answer, toListener }
}
