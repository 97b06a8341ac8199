// Which verifiers have admitted a Node request. `req.verified` has one type for all routes, and cannot say.
import { checkArgument, isObject } from '../options.js'
import type { TakenBody } from '../verify/options.js'
import { isVerifier, judgeOf, type Pass, type RequestVerifier } from '../verify/verifier.js'
import type { NodeRequest } from './incoming.js'

/** The member of a request that lists its passes. Every copy of the package shares the symbol. */
const PASSES = /* @__PURE__ */ Symbol.for('httpseal.passes')

interface WithPasses {
  [PASSES]?: readonly (() => Pass)[]
}

export function recordPass(request: NodeRequest & WithPasses, pass: Pass | undefined): void {
  if (pass) {
    // It is behind a function, so that logging the request shows no more than before.
    request[PASSES] = [...(request[PASSES] ?? []), () => pass]
  }
}

/**
 * Gives the result with which a verifier admitted this request, with that verifier's type. Without `takeBody`, its
 * `body` is `undefined`, and `text()` and `json()` throw.
 *
 * @param request The request of Node, Express, Connect or Fastify.
 * @throws {TypeError} Unless that verifier admitted the request, as on a route that it does not guard.
 * @example
 * ```ts
 * import express from 'express'
 * import { createVerifier } from 'httpseal'
 * import { getVerified, middleware } from 'httpseal/node'
 *
 * const verifier = createVerifier({ key: () => ({ key, account: { plan: 'free' } }) })
 * const app = express().use(middleware({ verify: verifier }))
 * app.get('/plan', (req, res) => {
 *   res.json(getVerified(req, verifier).account.plan)
 * })
 * ```
 */
export function getVerified<Result>(
  request: NodeRequest | { readonly raw: NodeRequest },
  verifier: RequestVerifier<Result>,
): Result & TakenBody
export function getVerified(
  request: NodeRequest | { readonly raw: NodeRequest },
  verifier: unknown,
): unknown {
  checkArgument(isVerifier(verifier), 'verifier', 'a verifier, as from createVerifier')
  checkArgument(isObject(request), 'request', 'a request of Node or of a framework')
  const incoming: NodeRequest & WithPasses = 'rawHeaders' in request ? request : request.raw
  const passes = (incoming?.[PASSES] ?? []).map((getPass) => getPass())
  const verified = passes.findLast(({ judges }) => judges.includes(judgeOf(verifier)))?.verified
  checkArgument(isObject(verified), 'The request', 'one that this verifier has admitted')
  if (!('text' in verified)) {
    const text = () => checkArgument(false, 'takeBody', 'set for the result to hold the body')
    Object.defineProperties(verified, { text: { value: text }, json: { value: text } })
  }
  return verified
}
