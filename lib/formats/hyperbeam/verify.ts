import { describeWrongLength } from '../../algorithms/signature-length.js'
import type { Bytes } from '../../bytes.js'
import { listCoveredDigests } from '../../digest/covered.js'
import { fail } from '../../errors.js'
import type { Verifier } from '../../keys/types.js'
import type { Item } from '../../message/structured-fields.js'
import type { RequestMessage, ResponseMessage } from '../../message/types.js'
import { type MessageView, RequestView, ResponseView } from '../../message/view.js'
import { checkArgument } from '../../options.js'
import { type Component, parseComponent, toComponent, toCovered } from '../../rfc9421/component.js'
import { findValue } from '../../rfc9421/signature-base.js'
import {
  type Candidate,
  type MemberPair,
  parametersOf,
  unpackMembers,
} from '../../rfc9421/signature-fields.js'
import { checkCoverage, findUncoveredDigest } from '../../verify/coverage.js'
import type { Format, FormatTypes, Prepared } from '../../verify/format.js'
import { defaultHooks } from '../../verify/format.js'
import type { ValidateOption, Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { verifyBytes } from '../../verify/signature.js'
import { createCommitmentBase, toSignedParameters, withoutSpecifier } from './base.js'
import { keyidToCommitter } from './ids.js'
import { checkStatesSomething, listCommitmentMembers } from './members.js'
import { type SaltSearch, verifyWithOtherSalts } from './salt.js'

/** The commitment that passed. `params` holds only those that are signed. */
export interface VerifiedCommitment extends Verified {
  /** The address for the key's own `keyid`. What the message states beside a key without one proves nothing. */
  readonly committer: string | undefined
}

/** The core's verifying options. HyperBEAM's own messages need `required` and `requiredParams: []`. */
export interface HyperbeamVerifyOptions
  extends Omit<VerifyOptions, 'validate'>,
    ValidateOption<VerifiedCommitment> {}

interface HyperbeamCandidate extends Candidate {
  readonly pair: MemberPair
  readonly saltSearch: SaltSearch
}

interface HyperbeamPrepared extends Prepared {
  /** What is signed. A value need not be UTF-8, so `base` cannot always be turned back into it. */
  readonly baseBytes: Bytes
  readonly saltSearch: SaltSearch
}

interface HyperbeamTypes extends FormatTypes {
  candidate: HyperbeamCandidate
  prepared: HyperbeamPrepared
  result: VerifiedCommitment
}

/** The headers that can be a copy of a derived component, for each kind of message. */
const COPIES = {
  request: ['method', 'target-uri', 'authority', 'scheme', 'request-target', 'path', 'query'],
  response: ['status'],
}

function findCandidates(view: MessageView): HyperbeamCandidate[] {
  const pairs = view.field('signature-input') ? listCommitmentMembers(view.headers) : []
  if (pairs.length === 0) {
    fail('missing_signature', `The ${view.kind} has no commitment`)
  }
  const saltSearch: SaltSearch = { isSpent: false, foundLengths: new Set() }
  return pairs.map((pair) => {
    const params = Object.fromEntries(toSignedParameters(parametersOf(pair)))
    return { label: pair.label, params, pair, saltSearch }
  })
}

/** HyperBEAM would pass over an item with parameters, and so verify less than the header states. */
function toField([name, parameters]: Item): Component {
  if (typeof name !== 'string' || parameters.size > 0 || withoutSpecifier(name).startsWith('@')) {
    fail('invalid_component', 'A commitment covers only header names, without parameters')
  }
  return toComponent([withoutSpecifier(name), parameters])
}

/** A covered `method` is a header like any other. It stands for `@method` only where the two agree. */
function listAgreeingCopies(view: MessageView, covered: ReadonlySet<string>): string[] {
  return COPIES[view.kind]
    .filter((name) => covered.has(name) && view.field(name) === findValue(view, parseComponent(`@${name}`)))
    .map((name) => `@${name}`)
}

/** `digest` is a key like any other to HyperBEAM. A value that has no `name=value` in it states no hash. */
function isDigestOnlyByName(view: MessageView, { name }: Component): boolean {
  return name === 'digest' && !view.field(name)?.includes('=')
}

function prepare(view: MessageView, candidate: HyperbeamCandidate, policy: VerifyPolicy): HyperbeamPrepared {
  const { label, params, pair, saltSearch } = candidate
  const { items, signature } = unpackMembers(pair)
  checkStatesSomething(label, items, parametersOf(pair))
  const { list, ids, texts } = toCovered(items.map(toField))
  checkCoverage(view, new Set([...ids, ...listAgreeingCopies(view, ids)]), policy)
  const base = createCommitmentBase(view, list, parametersOf(pair))
  return {
    label,
    params,
    components: texts,
    base: base.text,
    baseBytes: base.bytes,
    signature,
    saltSearch,
    digests: listCoveredDigests(
      view,
      list.filter((field) => !isDigestOnlyByName(view, field)),
    ),
    bodyMustBeEmpty: findUncoveredDigest(ids, policy.required) !== undefined,
  }
}

async function verifyBase(prepared: HyperbeamPrepared, _base: string, key: Verifier): Promise<boolean> {
  const { baseBytes, signature, saltSearch } = prepared
  if (await verifyBytes(key, baseBytes, signature)) {
    return true
  }
  return await verifyWithOtherSalts(key, baseBytes, signature, saltSearch)
}

async function toResult(verified: Verified): Promise<VerifiedCommitment> {
  return { ...verified, committer: await keyidToCommitter(verified.key.keyid) }
}

const hyperbeam: Format<HyperbeamTypes> = {
  ...defaultHooks,
  findCandidates,
  prepare,
  verifyBase,
  describeWrongLength: ({ signature }, key) => describeWrongLength(key, signature),
  toResult,
}

/**
 * Verifies a HyperBEAM commitment on a request. Check the result's `committer`, which is set only if the
 * key has its own `keyid`. No key is built in, so `constant:ao` passes only if you supply it.
 *
 * HyperBEAM's own messages need `required` and `requiredParams: []`, which leave the method, the URL and the
 * time unchecked. Only the parameters `alg`, `bundle`, `created`, `expires`, `keyid`, `nonce` and `tag` are
 * signed, so neither a resolver nor the result has any other.
 *
 * A value is verified as the bytes that were sent, one for each character, and `base` shows them as UTF-8.
 * Workers decodes headers as UTF-8, so any other bytes are refused there.
 *
 * An RSA-PSS commitment is tried with the key's `saltLength`, the largest, 64, 32 and 0. The first of a message
 * to fail those is tried with every length, if the key has at most 4096 bits and the base at most 32 KiB.
 *
 * @throws {SignatureError} If no commitment passes.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { embeddedKey, verifyRequest } from 'httpseal/hyperbeam'
 *
 * declare const owner: string
 * await verifyRequest(request, {
 *   key: embeddedKey,
 *   required: ['action'],
 *   requiredParams: [],
 *   validate: ({ committer }) => committer === owner,
 * })
 * ```
 */
export async function verifyRequest(
  request: RequestMessage,
  options: HyperbeamVerifyOptions,
): Promise<VerifiedCommitment> {
  const policy = toVerifyPolicy(options)
  return await verifyView(new RequestView(request, policy), policy, hyperbeam)
}

/**
 * Verifies a HyperBEAM commitment on a response. By default a committed `status` header must be the
 * response's status, and a node's own responses need `requiredParams: []`. Check the result's `committer`.
 *
 * Nothing binds the response to its request, so the `request` option needs a `required` list.
 *
 * @throws {SignatureError} If no commitment passes.
 * @throws {TypeError} For a mistake in the options, such as a `pathPrefix`.
 * @example
 * ```ts
 * import { embeddedKey, verifyResponse } from 'httpseal/hyperbeam'
 *
 * declare const nodeAddress: string
 * await verifyResponse(await fetch(url), {
 *   key: embeddedKey,
 *   requiredParams: [],
 *   validate: ({ committer }) => committer === nodeAddress,
 * })
 * ```
 */
export async function verifyResponse(
  response: ResponseMessage,
  options: Omit<HyperbeamVerifyOptions, 'pathPrefix'>,
): Promise<VerifiedCommitment> {
  const policy = toVerifyPolicy(options)
  checkArgument(
    policy.pathPrefix === undefined,
    'pathPrefix',
    "left out: a response's commitment covers no URL",
  )
  return await verifyView(new ResponseView(response, policy), policy, hyperbeam)
}
