// Turns the files of spec-vectors/ that are not RFC 9421 into named checks.
import { hmac } from '@noble/hashes/hmac.js'
import { md5 } from '@noble/hashes/legacy.js'
import { ecdsaDerToRaw, importKey, importSecret } from 'httpseal'
import * as cavage from 'httpseal/cavage'
import * as hyperbeam from 'httpseal/hyperbeam'
import * as signedValues from 'httpseal/signed-values'
import * as xSignature from 'httpseal/x-signature'
import * as assert from 'uvu/assert'
import cavageFile from '../../spec-vectors/cavage.json' with { type: 'json' }
import draftFile from '../../spec-vectors/cavage-draft.json' with { type: 'json' }
import hyperbeamFile from '../../spec-vectors/hyperbeam.json' with { type: 'json' }
import signedValuesFile from '../../spec-vectors/signed-values.json' with { type: 'json' }
import xSignatureFile from '../../spec-vectors/x-signature.json' with { type: 'json' }
import { edit, header } from './format-helpers.js'
import { fromBase64, toBase64 } from './helpers.js'
import { checkVerdict } from './vectors.js'

export const formatFiles = {
  cavage: cavageFile,
  'cavage-draft': draftFile,
  'x-signature': xSignatureFile,
  'signed-values': signedValuesFile,
  hyperbeam: hyperbeamFile,
}

export function importFormatKey({ alg, publicPem, privatePem, secretBase64, ...settings }) {
  if (!secretBase64) return importKey(privatePem ?? publicPem, { alg, ...settings })
  const secret = fromBase64(secretBase64)
  if (alg !== 'hmac-md5') return importSecret(secret, { alg })
  const sign = (base) => hmac(md5, secret, base)
  return { alg, sign, verify: (base, signature) => toBase64(sign(base)) === toBase64(signature) }
}

/**
 * A secret or a private key signs for itself. Where a file has only the public key, the signer gives the
 * producer's own signature, and only for a base that it holds for. Either way the headers must come out the same.
 */
function signerFor(key, signature) {
  if (key.type !== 'public') return key
  const sign = async (base) => {
    assert.ok(await key.verify(base, signature), "The base is not the producer's")
    return signature
  }
  return { alg: key.alg, sign }
}

async function signCavage({ request, keyid, now, options: { dialect }, base }, key) {
  const label = header(request, 'signature') ? 'signature' : 'authorization'
  const sent = header(request, label)
  const param = (name) => new RegExp(`${name}="?([^",]*)`).exec(sent)?.[1]
  // Date and Digest are made anew, and must come out as the producer's did.
  const digest = header(request, 'digest')?.startsWith('hmac') ? 'keyed' : undefined
  const signed = await cavage.signRequest(edit(request, { [label]: null, date: null, digest: null }), {
    key: signerFor(key, fromBase64(param('signature'))),
    components: (param('headers') ?? 'date').split(' '),
    params: { keyid, expires: param('expires') && Number(param('expires')) },
    now: () => now,
    onBase: (made) => assert.is(made, base),
    ...{ label, dialect, digest },
  })
  // We always write `headers`.
  assert.is(header(signed, label), param('headers') ? sent : sent.replace(',signature', ',headers="date"$&'))
}

async function signXSignature({ request, keyid, now, base }, key) {
  const names = ['x-key-id', 'x-signature', 'x-signature-timestamp']
  const sent = fromBase64(header(request, 'x-signature').replaceAll('-', '+').replaceAll('_', '/'))
  const unsigned = edit(request, Object.fromEntries(names.map((name) => [name, null])))
  const signed = await xSignature.signRequest(unsigned, {
    key: signerFor(key, /^(ecdsa|ES)/.test(key.alg) ? ecdsaDerToRaw(sent, key.alg) : sent),
    params: { keyid },
    now: () => now,
    onBase: (made) => assert.is(made, base),
  })
  for (const name of names) assert.is(header(signed, name), header(request, name))
}

async function signValues({ request, options, values }, key) {
  assert.equal((await signedValues.verifyRequest(request, { ...options, key })).values, values)
  const signed = await signedValues.signRequest(edit(request, values), { ...options, key })
  for (const name of Object.keys(values)) assert.is(header(signed, name), header(request, name))
}

async function signCommitment({ request, options, base, commitment, commitmentId }, key) {
  const carriers = {
    signature: header(request, 'signature'),
    'signature-input': header(request, 'signature-input'),
  }
  const multipart = header(request, 'content-type')?.startsWith('multipart/')
  const bodyKeys = multipart ? commitment.committed.filter((name) => !header(request, name)) : ['body']
  const commitments = await hyperbeam.headersToCommitments(request.headers, { bodyKeys })
  assert.equal(commitments[commitmentId], commitment)
  assert.equal(await hyperbeam.commitmentsToHeaders(commitments, request), carriers)

  const { keyid, tag, bundle, signature } = commitment
  const unsigned = edit(request, { signature: null, 'signature-input': null, 'content-digest': null })
  const signed = await hyperbeam.signRequest(unsigned, {
    key: signerFor(key, fromBase64(signature.replaceAll('-', '+').replaceAll('_', '/'))),
    params: { keyid, tag, bundle },
    onBase: (made) => assert.is(made, base),
  })
  for (const [name, sent] of Object.entries(carriers)) {
    const member = sent.split(/, (?=comm-)/).find((one) => one.startsWith(options.label))
    assert.is(header(signed, name), member)
  }
}

const FORMATS = {
  cavage: [cavage, signCavage],
  'x-signature': [xSignature, signXSignature],
  'signed-values': [signedValues, signValues],
  hyperbeam: [hyperbeam, signCommitment],
}

/** `[name, check]` for each case: the verdict, and for one that is accepted, the same message signed anew. */
export function formatChecksOf({ format, keys, cases }) {
  const [entry, checkSigning] = FORMATS[format]
  return cases.map((vector) => [
    vector.name,
    async () => {
      const key = await importFormatKey(keys[vector.keyid])
      await checkVerdict(entry, vector, key)
      if (vector.expect === 'accept') await checkSigning(vector, key)
    },
  ])
}
