// UCP's "REST Request Signing", "REST Response Signing" and "WBA Interop".
import { parseHttps } from '../../discovery/admission.js'
import { thumbprintOf } from '../../discovery/public-key.js'
import { toBase64Url } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer } from '../../keys/types.js'
import type { Member } from '../../message/structured-fields.js'
import type { RequestMessage, ResponseMessage } from '../../message/types.js'
import { checkArgument, isObject } from '../../options.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import { type Draft, readContent } from '../../sign/draft.js'
import { chooseLabel } from '../../sign/label.js'
import type { SignOptions, SignParams } from '../../sign/options.js'
import { createSignedRequest, createSignedResponse } from '../../sign/outgoing.js'
import { coveringOnly, type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { addSignature } from '../../sign/rfc9421.js'
import { parseMembers, setMember } from '../naming-field.js'
import { COMPONENT as AGENT_COMPONENT, FIELD as SIGNATURE_AGENT, TAG } from '../web-bot-auth/agent.js'
import {
  CONTENT_COMPONENTS,
  checkAlgorithm,
  KEY_SET_TYPE,
  PROFILE_MEMBER,
  REQUEST_COMPONENTS,
  RESPONSE_COMPONENTS,
  UCP_AGENT,
} from './rules.js'

/** The core's signature parameters, with UCP's defaults. */
interface UcpSignParams extends SignParams {
  /** When the signature ends, in Unix seconds. Default: none, unless `expiresIn` or the dual form gives one. */
  readonly expires?: SignParams['expires']
  /** A value by which a verifier can refuse a replay. Default: none, but a random one in the dual form. */
  readonly nonce?: SignParams['nonce']
  /** The key's `kid` in your profile. Default: the key's `keyid`, or in the dual form its thumbprint. */
  readonly keyid?: SignParams['keyid']
  /** The protocol that the signature is for. Default: none, but `web-bot-auth` in the dual form. */
  readonly tag?: SignParams['tag']
}

/** How to sign a response. The key is ES256, ES384 or Ed25519, and its `keyid` is its `kid` in your profile. */
export interface UcpResponseSignOptions extends Omit<SignOptions, 'digest'> {
  /** Components to cover besides UCP's own. Default: none. */
  components?: readonly string[]
  /** As in the core, but never `alg`. Default: `created` and `keyid`. */
  params?: UcpSignParams
}

/** How to sign a request. */
export interface UcpSignOptions extends UcpResponseSignOptions {
  /** The HTTPS URL of your profile, which goes into `UCP-Agent`. */
  profile: string
  /**
   * Makes the dual form, which Web Bot Auth verifiers accept too. It is the HTTPS URL of a key set, usually the
   * profile itself, that lists the key with its thumbprint as `kid`. Default: none.
   */
  signatureAgent?: string
  /** As in the core, but never `alg`. Default: `created` and `keyid`. The dual form adds `expires`, `nonce` and `tag`. */
  params?: UcpSignParams
  /** The seconds from `created` to `expires`. Default: no `expires`, but 300 in the dual form. */
  expiresIn?: number
}

interface UcpSignPolicy extends SignPolicy {
  readonly profile: string
  readonly signatureAgent: string | undefined
}

/** RFC 9110 section 8.3: what a recipient may assume of a body that states no type. */
const UNKNOWN_MEDIA_TYPE = 'application/octet-stream'

const DUAL_FORM_EXPIRES_IN = 300
/** "WBA Interop", item 6. */
const DUAL_FORM_NONCE_BYTES = 64

function toUcpSignPolicy(options: UcpResponseSignOptions): SignPolicy {
  const policy = toSignPolicy(options)
  checkArgument(
    policy.digest !== false && policy.digest.includes('sha-256'),
    'digest',
    'left out, since UCP always has sha-256',
  )
  checkArgument(!policy.params?.alg, 'params.alg', 'left out, since UCP takes the algorithm from the key')
  checkAlgorithm(policy.key.alg)
  if (policy.key.dsaEncoding === 'der') {
    fail('invalid_key', 'UCP takes no ECDSA signature in DER: import the key without dsaEncoding')
  }
  return policy
}

/** The URL as it goes into a header, where it has to be ASCII. */
function toHttpsUrl(text: unknown, name: string): string {
  const url = parseHttps(text)
  checkArgument(url, name, 'an HTTPS URL')
  return url.href
}

function toRequestSignPolicy(options: UcpSignOptions): UcpSignPolicy {
  checkArgument(isObject(options), 'options', 'an object')
  const { profile, signatureAgent, ...core } = options
  return {
    ...toUcpSignPolicy(core),
    profile: toHttpsUrl(profile, 'profile'),
    signatureAgent: signatureAgent === undefined ? undefined : toHttpsUrl(signatureAgent, 'signatureAgent'),
  }
}

/** The caller's parameters, after these defaults. `true` keeps a default. */
function withDefaults(defaults: SignParams, given: SignParams = {}): SignParams {
  const changes = Object.entries(given).filter(([name, value]) => {
    const keepsDefault = value === true && Boolean(defaults[name])
    return value !== undefined && !keepsDefault
  })
  return { ...defaults, ...Object.fromEntries(changes) }
}

function toPlainForm(policy: SignPolicy): SignPolicy {
  const params = withDefaults({ keyid: policy.key.keyid, nonce: null }, policy.params)
  checkArgument(typeof params.keyid === 'string', 'key', 'a key whose keyid is its kid in your profile')
  return { ...policy, params }
}

/** A key whose public half is not at hand, as in a KMS, has to be named by its thumbprint already. */
async function toThumbprintKeyid(key: Signer): Promise<string> {
  const keyid = (await thumbprintOf(key)) ?? key.keyid
  return keyid ?? fail('invalid_key', 'The public half is not at hand: give the key its thumbprint as keyid')
}

/** "WBA Interop", items 4 to 7. */
async function toDualForm(policy: SignPolicy): Promise<SignPolicy> {
  const keyid = await toThumbprintKeyid(policy.key)
  const nonce = toBase64Url(crypto.getRandomValues(new Uint8Array(DUAL_FORM_NONCE_BYTES)))
  const params = withDefaults({ keyid, nonce, tag: TAG }, policy.params)
  return { ...policy, params, expiresIn: policy.expiresIn ?? DUAL_FORM_EXPIRES_IN }
}

/** A digest that the message has is kept unless it is replaced, so it must be one that a verifier takes. */
function checkStatedDigest({ view }: Draft, { replace }: SignPolicy): void {
  const stated = view.headers.structured('content-digest')
  if (stated && !replace && !stated.dictionary().has('sha-256')) {
    fail('digest_mismatch', 'Content-Digest has no sha-256, which UCP requires: leave the field out')
  }
}

async function hasContent(draft: Draft): Promise<boolean> {
  return !draft.view.body.isAbsent && (await readContent(draft)).length > 0
}

/** UCP's components, with the content fields if there is a body, and then the caller's others. */
async function chooseComponents(
  draft: Draft,
  texts: readonly string[],
  extra: readonly WantedComponent[] = [],
): Promise<WantedComponent[]> {
  const hasBody = await hasContent(draft)
  const own = [...texts, ...(hasBody ? CONTENT_COMPONENTS : [])].map((text) => parseWanted(text))
  const ownIds = new Set(own.map(({ component }) => component.id))
  return [...own, ...extra.filter(({ component }) => !ownIds.has(component.id))]
}

/** Sets the profile. The header's other members, and the parameters of this one, stay. */
function setProfile(draft: Draft, profile: string): void {
  const parameters = parseMembers(draft.view, UCP_AGENT).get(PROFILE_MEMBER)?.[1] ?? new Map()
  setMember(draft, UCP_AGENT, PROFILE_MEMBER, [profile, parameters])
}

/** "WBA Interop", items 2 and 3. It returns the component that covers the member. */
function setSignatureAgent(draft: Draft, label: string, url: string): string {
  const member: Member = [url, new Map([['type', { type: 'token', value: KEY_SET_TYPE }]])]
  setMember(draft, SIGNATURE_AGENT, label, member)
  return `${AGENT_COMPONENT};key="${label}"`
}

async function addRequestFields(draft: Draft, policy: UcpSignPolicy): Promise<void> {
  const { profile, signatureAgent } = policy
  const label = chooseLabel(draft.view, policy.label)
  checkStatedDigest(draft, policy)
  setProfile(draft, profile)
  const agent = signatureAgent ? setSignatureAgent(draft, label, signatureAgent) : `${AGENT_COMPONENT}?`
  const form = signatureAgent ? await toDualForm(policy) : toPlainForm(policy)
  const components = await chooseComponents(draft, [...REQUEST_COMPONENTS, agent], policy.components)
  await addSignature(draft, { ...coveringOnly(form, components), label })
}

async function addResponseFields(draft: Draft, policy: SignPolicy): Promise<void> {
  checkStatedDigest(draft, policy)
  // UCP covers the type of every body. The handler has already run, so to fail here would lose its answer.
  if (draft.view.field('content-type') === undefined && (await hasContent(draft))) {
    draft.added['content-type'] = UNKNOWN_MEDIA_TYPE
  }
  const components = await chooseComponents(draft, RESPONSE_COMPONENTS, policy.components)
  await addSignature(draft, coveringOnly(toPlainForm(policy), components))
}

/**
 * Makes a signed copy of a request or webhook, with `UCP-Agent`. The signature covers the method, host, path,
 * query and body, and each of `UCP-Agent`, `Idempotency-Key` and `Signature-Agent` that is sent.
 *
 * It does not make up an `Idempotency-Key`, since a retry has to repeat the first one.
 *
 * @throws {SignatureError} If the message cannot be signed. A key that UCP does not have is
 * `unsupported_algorithm`, and a body without `Content-Type` is `missing_component`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signRequest } from 'httpseal/ucp'
 *
 * const profile = 'https://platform.example/.well-known/ucp'
 * const answer = await fetch(await signRequest(request, { key, profile }))
 * ```
 */
export async function signRequest<T extends RequestMessage>(request: T, options: UcpSignOptions): Promise<T> {
  const policy = toRequestSignPolicy(options)
  return await createSignedRequest(request, policy, (draft) => addRequestFields(draft, policy))
}

/**
 * Makes a signed copy of a response. The signature covers the status, and a body with its `Content-Type`. A body
 * that has none is given `application/octet-stream`.
 *
 * @throws {SignatureError} If the message cannot be signed. A key that UCP does not have is
 * `unsupported_algorithm`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signResponse } from 'httpseal/ucp'
 *
 * const signed = await signResponse(Response.json({ id: 'chk_1' }, { status: 201 }), { key })
 * ```
 */
export async function signResponse<T extends ResponseMessage>(
  response: T,
  options: UcpResponseSignOptions,
): Promise<T> {
  return await createSignedResponse(response, toUcpSignPolicy(options), addResponseFields)
}
