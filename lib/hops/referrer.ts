// What a redirect does to the referrer, by the W3C's Referrer Policy, sections 8.1 to 8.3.

/** The global of this name comes with the DOM's types, which a server's project leaves out. */
type ReferrerPolicy = Request['referrerPolicy']

/** The two members of a Request from which `fetch` makes the Referer field. */
export interface Referral {
  readonly referrer: string
  readonly referrerPolicy: ReferrerPolicy
}

/** How much of the referrer is sent. */
type Disclosure = 'url' | 'origin' | 'nothing'

/** A downgrade goes from HTTPS to HTTP. */
type Disclosures = Record<'sameOrigin' | 'crossOrigin' | 'downgrade', Disclosure>

type NamedPolicy = Exclude<ReferrerPolicy, ''>

const POLICIES: Record<NamedPolicy, Disclosures> = {
  'no-referrer': { sameOrigin: 'nothing', crossOrigin: 'nothing', downgrade: 'nothing' },
  'no-referrer-when-downgrade': { sameOrigin: 'url', crossOrigin: 'url', downgrade: 'nothing' },
  'same-origin': { sameOrigin: 'url', crossOrigin: 'nothing', downgrade: 'nothing' },
  origin: { sameOrigin: 'origin', crossOrigin: 'origin', downgrade: 'origin' },
  'strict-origin': { sameOrigin: 'origin', crossOrigin: 'origin', downgrade: 'nothing' },
  'origin-when-cross-origin': { sameOrigin: 'url', crossOrigin: 'origin', downgrade: 'origin' },
  'strict-origin-when-cross-origin': { sameOrigin: 'url', crossOrigin: 'origin', downgrade: 'nothing' },
  'unsafe-url': { sameOrigin: 'url', crossOrigin: 'url', downgrade: 'url' },
}

const DEFAULT_POLICY = 'strict-origin-when-cross-origin'

function isNamedPolicy(token: string): token is NamedPolicy {
  return Object.hasOwn(POLICIES, token)
}

/** Section 8.1: the last token that is known counts. */
function findPolicy({ headers }: Response): NamedPolicy | undefined {
  const tokens = (headers.get('referrer-policy') ?? '').split(',').map((token) => token.trim())
  return tokens.filter(isNamedPolicy).at(-1)
}

function toDisclosure(policy: NamedPolicy, from: URL, to: URL): Disclosure {
  if (from.origin === to.origin) {
    return POLICIES[policy].sameOrigin
  }
  const isDowngrade = from.protocol === 'https:' && to.protocol !== 'https:'
  return isDowngrade ? POLICIES[policy].downgrade : POLICIES[policy].crossOrigin
}

/** Section 8.3: the referrer that a request to `url` went out with. */
function toSentReferrer({ referrer, referrerPolicy }: Referral, url: string): string {
  // The runtime settles '' and 'about:client'.
  if (!URL.canParse(referrer) || referrer === 'about:client') {
    return referrer
  }
  const from = new URL(referrer)
  const sent = { url: referrer, origin: `${from.origin}/`, nothing: '' }
  return sent[toDisclosure(referrerPolicy || DEFAULT_POLICY, from, new URL(url))]
}

/** The Request of Bun and of workerd forgets both settings. */
export function toFirstReferral(request: Request, init: RequestInit): Referral {
  return {
    referrer: request.referrer || (init.referrer ?? request.referrer),
    referrerPolicy: init.referrerPolicy ?? request.referrerPolicy,
  }
}

/** Section 8.2. A redirect may set another policy, but what an earlier hop withheld does not come back. */
export function toNextReferral(referral: Referral, url: string, redirect: Response): Referral {
  return {
    referrer: toSentReferrer(referral, url),
    referrerPolicy: findPolicy(redirect) ?? referral.referrerPolicy,
  }
}
