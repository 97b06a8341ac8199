// This file is compiled, and never run. No handler in it has an annotation, unless that is the mistake.
import express from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import {
  createVerifier,
  guard,
  type Key,
  oneOf,
  type RequestVerifier,
  type Verified,
  verifyRequest,
} from 'httpseal'
import * as activitypub from 'httpseal/activitypub'
import * as cavage from 'httpseal/cavage'
import { middleware as hono } from 'httpseal/hono'
import { fastifyPlugin, getVerified, middleware } from 'httpseal/node'
import * as signatureKey from 'httpseal/signature-key'
import * as ucp from 'httpseal/ucp'
import * as webBotAuth from 'httpseal/web-bot-auth'

declare const key: Key
declare const request: Request
declare function find(keyid?: string): Promise<{ key: Key; account: { plan: string } } | undefined>
declare function text(value: string): Response
type Env = { PLATFORM: string }
const allow = ['https://peer.example']

const plain = createVerifier({ key, origin: null, nonces: null })
const customer = createVerifier({
  key: ({ keyid }) => find(keyid),
  validate: ({ account }) => account.plan !== '',
})
const inbox = activitypub.createVerifier({
  allow,
  alsoRequire: ['accept'],
  validate: ({ actor }) => actor !== '',
})
const anyone = oneOf({
  shopper: ucp.createVerifier({ allow }),
  bot: webBotAuth.createVerifier({ allow }),
  device: signatureKey.createVerifier({ schemes: ['hwk'] }),
  bank: cavage.createVerifier({ key: ({ keyid }) => find(keyid) }),
  others: oneOf({ inbox }),
  customer,
})

// An account.
guard((_, { account }) => text(account.plan), { verify: customer })
guard((_, { account }) => text(account.plan), {
  verify: { key: ({ keyid }: { keyid?: string }) => find(keyid) },
})
text((await verifyRequest(request, { key: ({ keyid }) => find(keyid) })).account.plan)
// @ts-expect-error A fixed key has no account.
guard((_, { account }) => text(account), { verify: plain })
const sometimes = createVerifier({ key: async ({ keyid }) => (await find(keyid)) ?? key })
// @ts-expect-error The bare key has none.
guard((_, { account }) => text(account.plan), { verify: sometimes })
// @ts-expect-error It passes only by returning true.
createVerifier({ key, validate: () => console.log('seen') })

// Several kinds of signer.
guard(
  (_, signer) => {
    switch (signer.via) {
      case 'shopper':
        return text(signer.identity.profile)
      case 'bot':
      case 'device':
        return text(signer.identity.thumbprint)
      case 'others':
        return text(signer.actor)
      case 'bank':
      case 'customer':
        return text(signer.account.plan)
      default:
        return signer satisfies never
    }
  },
  {
    verify: anyone,
    onResult: (outcome) => (outcome.ok ? outcome.verified.via : outcome.error.code) + outcome.milliseconds,
  },
)
// @ts-expect-error Only one kind has an actor.
guard((_, signer) => text(signer.actor), { verify: anyone })
// @ts-expect-error Options are no verifier.
oneOf({ customer: { key } })

// A handler cannot claim an identity.
const needsActor = (_: Request, { actor }: activitypub.ActorVerified) => text(actor)
guard(needsActor, { verify: inbox })
// @ts-expect-error This verifier gives none.
guard(needsActor, { verify: plain })
// @ts-expect-error Nor do options.
guard(needsActor, { verify: { key } })
// @ts-expect-error Nor does this function.
guard(needsActor, { verify: (given) => verifyRequest(given, { key }) })
// @ts-expect-error Nor does naming the type.
guard<[], activitypub.ActorVerified>(needsActor, { verify: { key } })
// @ts-expect-error The same holds for a variable.
export const claimed: RequestVerifier<activitypub.ActorVerified> = plain

// A function that returns a verifier, and what follows the request.
guard((_, { actor }) => text(actor), { verify: async () => inbox })
guard((_, { actor }, env) => text(actor + env.PLATFORM), { verify: (_: Request, _env: Env) => inbox })
guard((_, { identity }) => text(identity.profile), {
  verify: (given: Request, env: Env) => ucp.verifyRequest(given, { allow: [env.PLATFORM] }),
  onError: ucp.onError,
  onResult: ({ ok }) => ok,
})
guard((_: Request, { actor }: activitypub.ActorVerified, env: Env) => text(actor + env.PLATFORM), {
  verify: inbox,
  onError: (error: Error) => console.log(error),
})
guard((_, { actor }, env: Env) => text(actor + env.PLATFORM), { verify: inbox })

export const toldOfEnv: (request: Request, env: Env) => unknown = guard((_, { label }) => text(label), {
  verify: plain,
  onError: (_error: Error, _request: Request, env: Env) => env.PLATFORM,
})

// The handler gets the whole result when its `verified` is falsy.
declare function maybe(): Promise<{ verified: Verified | undefined; user: string }>
// @ts-expect-error It may be the whole result, which has no label.
guard((_, verified) => text(verified?.label ?? ''), { verify: maybe })
guard((_, verified) => text('user' in verified ? verified.user : verified.label), { verify: maybe })

// The body.
guard((_, signer) => text(signer.text() + signer.account.plan), { verify: customer, takeBody: true })
guard((_, signer) => text(signer?.text() ?? ''), { verify: anyone, takeBody: true, allowUnsigned: true })
guard((_, signer, env: Env) => text(signer.text() + env.PLATFORM), { verify: plain, takeBody: true })
// @ts-expect-error It is not taken.
guard((_, signer) => text(signer.text()), { verify: customer })

// `check`.
const outcome = await customer.check(request)
export const answer = outcome.ok ? text(outcome.verified.account.plan) : outcome.response()
// @ts-expect-error `ok` must be tested first.
text(outcome.verified.label)

// The frameworks.
new Hono()
  .use(hono({ verify: customer, takeBody: true }))
  .post('/', (c) => text(c.var.verified.account.plan + c.var.verified.text()))
new Hono()
  .use(hono({ verify: (_, c) => (c.req.path ? inbox : inbox) }))
  .post('/', (c) => text(c.var.verified.actor))
// @ts-expect-error It has no actor.
new Hono().use(hono({ verify: customer })).post('/', (c) => text(c.var.verified.actor))

express()
  .use(middleware({ verify: customer, takeBody: true, stripUncovered: true }))
  .use(middleware({ verify: inbox, onResult: (seen) => seen.ok && seen.verified.actor }))
  .post(
    '/',
    (req, res) => void res.json([getVerified(req, customer).account.plan, getVerified(req, customer).json()]),
  )
  // @ts-expect-error It has no actor.
  .get('/', (req, res) => void res.json(getVerified(req, customer).actor))

const app = fastify()
await app.register(fastifyPlugin, { verify: anyone, stripUncovered: true, onResult: ({ ok }) => ok })
app.post('/', async (req) => getVerified(req, anyone).via)
