// An adapter for `httpseal conform`, around httpseal itself. For another library, replace the three operations.
//
//   npx httpseal conform -- node adapter.mjs
import { createInterface } from 'node:readline'
import {
  importKey,
  importSecret,
  parseSignatures,
  SignatureError,
  signatureBase,
  signatureHeaders,
  verifyRequest,
  verifyResponse,
} from 'httpseal'

/** The probes test the RFC's rules, so the library's own policy is switched off. */
const NO_POLICY = { required: [], requiredParams: [], allowUnsignedBody: true }

const toMessage = (message) => message && { ...message, body: Buffer.from(message.body, 'base64') }

function toKey({ keyid, alg, secretBase64, publicPem, privatePem }) {
  return secretBase64
    ? importSecret(Buffer.from(secretBase64, 'base64'), { keyid, alg })
    : importKey(privatePem ?? publicPem, { keyid, alg })
}

const operations = {
  hello: () => ({ name: 'httpseal', version: 'example', ops: ['verify', 'sign', 'base'], lacks: [] }),

  async verify({ message, request, key, label, now, fieldTypes }) {
    const verify = message.status ? verifyResponse : verifyRequest
    await verify(message, { ...NO_POLICY, key: await toKey(key), label, request, fieldTypes, now: () => now })
    return { ok: true }
  },

  async sign({ message, request, key, label, components, params, fieldTypes }) {
    const options = { key: await toKey(key), label, request, fieldTypes, components, params }
    return { ok: true, headers: Object.entries(await signatureHeaders(message, options)) }
  },

  base({ message, request, label, fieldTypes }) {
    const { components, params } = parseSignatures(message.headers).find((one) => one.label === label)
    return { ok: true, base: signatureBase(message, { components, params, request, fieldTypes }) }
  },
}

async function answer({ op, message, request, ...rest }) {
  try {
    return await operations[op]({ ...rest, message: toMessage(message), request: toMessage(request) })
  } catch (error) {
    // httpseal refuses a signer's bad option with a TypeError. Anything else is a crash, and must show as one.
    if (error instanceof SignatureError || (op === 'sign' && error instanceof TypeError)) {
      return { ok: false, error: error.message }
    }
    throw error
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const question = JSON.parse(line)
  console.log(JSON.stringify({ id: question.id, ...(await answer(question)) }))
}
