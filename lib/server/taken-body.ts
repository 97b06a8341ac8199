// The `takeBody` option: the body that was read for its digest goes into the result.
import type { Bytes } from '../bytes.js'
import { checkArgument } from '../options.js'
import { unboundBodyError } from '../strip/covered.js'
import type { TakenBody } from '../verify/options.js'
import type { Pass } from '../verify/verifier.js'

const decoder = /* @__PURE__ */ new TextDecoder()

function toTakenBody(body: Bytes | undefined): TakenBody {
  function text(): string {
    if (!body) {
      throw unboundBodyError()
    }
    return decoder.decode(body)
  }
  return { body, text, json: () => JSON.parse(text()) }
}

export async function withTakenBody(pass: Pass): Promise<Pass> {
  const { view, covered } = pass
  checkArgument(view, 'What a verify function returns', 'a verifier, when takeBody is set')
  const isKnown = covered.isBodyBound || !view.body.mayHaveContent
  const body = isKnown ? await view.body.read() : undefined
  // The verifier made this result for this request alone.
  Object.assign(Object(pass.verified), toTakenBody(body))
  return pass
}
