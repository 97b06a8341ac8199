// This file is compiled, and never run.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { type Context, Hono } from 'hono'
import { type GuardOptions, guard, type Key, type Verified, verifyRequest } from 'httpseal'
import { middleware as hono } from 'httpseal/hono'
import { type FastifyOptions, middleware, type NodeOptions } from 'httpseal/node'
import * as stream from 'httpseal/stream'

type Same<One, Other> = [One, Other] extends [Other, One] ? true : false
/** `is<Expected>()(value, true)` compiles only if the value has exactly that type. */
declare function is<Expected>(): <Actual>(value: Actual, same: Same<Actual, Expected>) => Response

declare const key: Key
declare const flag: boolean
const verify = { key }
const sure = is<Verified>()
const unsure = is<Verified | undefined>()
type Env = { key: Key }

guard((_, verified) => sure(verified, true), { verify })
guard((_, verified) => sure(verified, true), { verify, allowUnsigned: false, reportOnly: false })
guard((_, verified) => sure(verified, true), { verify: (r: Request) => stream.verifyRequest(r, verify) })
guard((_, verified) => unsure(verified, true), { verify, allowUnsigned: true })
guard((_, verified) => unsure(verified, true), { verify, allowUnsigned: false, reportOnly: true })
guard((_, verified) => unsure(verified, true), { verify, reportOnly: flag })
guard((_, verified) => unsure(verified, true), { verify: (r) => verifyRequest(r, verify), reportOnly: true })
guard<[Env]>((_, verified) => unsure(verified, true), {
  verify: (request, env) => verifyRequest(request, env),
  allowUnsigned: true,
})
// @ts-expect-error This handler counts on a signature.
guard((_: Request, verified: Verified) => sure(verified, true), { verify, allowUnsigned: true })

const named: GuardOptions<[Env], Verified> = { verify: (request, env) => verifyRequest(request, env) }
guard((_, verified) => sure(verified, true), named)
const lenient: GuardOptions<[], Verified, boolean> = { verify, allowUnsigned: true }
guard((_, verified) => unsure(verified, true), lenient)
// @ts-expect-error With this type, the handler would be promised a signature.
export const mistyped: GuardOptions = { verify, allowUnsigned: true }

declare function verifyActor(request: Request): Promise<Verified & { actor: string }>
guard((_, { actor }) => new Response(actor), { verify: (request: Request) => verifyActor(request) })
// @ts-expect-error Without the annotation, the handler is typed before the function's result is known.
guard((_, { actor }) => new Response(actor), { verify: (request) => verifyActor(request) })

declare class FrameworkRequest extends Request {
  readonly nextUrl: URL
}
export const route: (request: FrameworkRequest) => Promise<Response> = guard(
  (request: FrameworkRequest, { keyid }) => Response.json([request.nextUrl, keyid]),
  { verify },
)

const forHono: GuardOptions<[Context]> = { verify }
new Hono().use(hono(forHono)).get('/', (c) => sure(c.var.verified, true))
new Hono().use(hono({ verify })).get('/', (c) => sure(c.var.verified, true))
new Hono().use(hono({ verify, allowUnsigned: true })).get('/', (c) => unsure(c.var.verified, true))
new Hono().use(hono({ verify, reportOnly: flag })).get('/', (c) => unsure(c.var.verified, true))

const forNode: NodeOptions<IncomingMessage, ServerResponse> = { verify, allowUnsigned: true }
middleware(forNode)
export const forFastify: FastifyOptions = { verify, reportOnly: true }
export const logsUrl: FastifyOptions = { verify, onError: (_, request) => `${request.method} ${request.url}` }
export const takesOwnTypes: FastifyOptions = {
  verify,
  onError: (_, request: FastifyRequest, reply: FastifyReply) => reply.redirect(request.originalUrl),
}
declare const incoming: IncomingMessage
unsure(incoming.verified, true)
