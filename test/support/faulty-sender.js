// A sender whose base is written out by hand, so that a test can give it any fault.

import { verifyRequest, verifyResponse } from 'httpseal'
import { explain } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { caught, NOW, now, secret, toBase64, utf8 } from './helpers.js'

export const PARAMS = `;created=${NOW};keyid="k"`

/**
 * Adds a signature over `lines`, each `[identifier, value]`. `write` may spoil the base, `input`
 * the Signature-Input member, and `sign` stands in for the key.
 */
export async function send(
  message,
  lines,
  { params = PARAMS, write = (base) => base, input = (text) => text, sign, label = 'sig1' } = {},
) {
  const serialized = `(${lines.map(([id]) => id).join(' ')})${params}`
  const base = write(
    [...lines, ['"@signature-params"', serialized]].map((line) => line.join(': ')).join('\n'),
  )
  const signature = await (sign ?? (await secret()).sign)(typeof base === 'string' ? utf8(base) : base)
  const headers = [
    ...(message.headers ?? []),
    ['signature-input', `${label}=${input(serialized)}`],
    ['signature', `${label}=:${toBase64(signature)}:`],
  ]
  return { ...message, headers }
}

export const get = (url = 'https://api.example/a', headers = []) => ({ method: 'GET', url, headers })

/** Asserts a refusal that is the core's own, with exactly these hints, and returns their text. */
export async function explains(message, codes, options = {}) {
  const all = { key: await secret(), now, required: [], ...options }
  const { ok, error, hints } = await explain(message, all)
  const { theirBase: _, ...verifying } = all
  const refusal = await caught((message.method ? verifyRequest : verifyResponse)(message, verifying))
  assert.is(ok, false)
  assert.equal([error.code, error.message], [refusal.code, refusal.message])
  assert.equal(
    hints.map(({ code }) => code),
    codes,
    `${error.message}: ${JSON.stringify(hints)}`,
  )
  for (const hint of hints) assert.not.match(hint.message, /\p{C}|undefined/u)
  return hints.map((hint) => hint.message).join('\n')
}
