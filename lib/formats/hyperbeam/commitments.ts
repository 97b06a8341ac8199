// Commitments by id as the two signature headers, and back.
import { contentDigest } from '../../digest/content-digest.js'
import { toBase64, toBase64Url } from '../../encodings.js'
import { fail } from '../../errors.js'
import { type Limits, toLimits } from '../../limits.js'
import { type FieldSection, toSection } from '../../message/section.js'
import type { Item } from '../../message/structured-fields.js'
import type { Fields } from '../../message/types.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import {
  type MemberPair,
  parametersOf,
  SIGNATURE_FIELDS,
  unpackMembers,
} from '../../rfc9421/signature-fields.js'
import { serializeInnerList } from './base.js'
import { type BodyKeysOptions, type Encoding, toCommittedKeys, toEncoding } from './committed.js'
import { BODY_KEY, type CommittedMessage, type Contents, toContents } from './contents.js'
import { commitmentId, keyidToCommitter, labelOf, toSignatureBytes } from './ids.js'
import { checkStatesSomething, LABEL_PREFIX, listCommitmentMembers } from './members.js'
import { type CommitmentValue, serializeAlg, toCommitmentMembers, toCommitmentParameters } from './params.js'

/** One signature over some keys of an AO-Core message. */
export interface Commitment {
  /** It is absent, and so is `type`, where the signature has no `alg` parameter. */
  readonly 'commitment-device'?: string
  readonly type?: string
  readonly keyid?: string
  /** In unpadded base64url. */
  readonly signature: string
  /** The keys that it covers, in order. */
  readonly committed: readonly string[]
  /** The address that `keyid` stands for. */
  readonly committer?: string
  readonly tag?: string
  readonly [member: string]: CommitmentValue
}

/** One commitment's members of the two headers. */
interface Serialized {
  readonly label: string
  readonly input: string
  readonly signature: string
}

async function serializeCommitment(
  id: string,
  commitment: Commitment,
  { names }: Encoding,
): Promise<Serialized> {
  const signature = toSignatureBytes(commitment.signature)
  const isDerivable = id === (await commitmentId(signature))
  const parameters = toCommitmentParameters({
    ...commitment,
    alg: serializeAlg(commitment) ?? commitment.alg,
    // The id is sent only where the receiver could not compute it.
    id: isDerivable ? commitment.id : id,
  })
  const label = await labelOf(signature)
  return {
    label,
    input: `${label}=${serializeInnerList(names, parameters)}`,
    signature: `${label}=:${toBase64(signature)}:`,
  }
}

/** The headers that a commitment covers, and that a message which is not yet HTTP may lack. */
async function createBodyHeaders(
  { bodyKey, body }: Encoding,
  contents: Contents,
): Promise<Record<string, string>> {
  const headers: Record<string, string> = {}
  if (bodyKey && !contents.values.has(BODY_KEY)) {
    headers[BODY_KEY] = bodyKey
  }
  if (body && !contents.isEncoded) {
    headers['content-digest'] = await contentDigest(body)
  }
  return headers
}

/** HyperBEAM writes the members in the order of their labels. */
function joinMembers(members: readonly string[]): string {
  return [...members].sort().join(', ')
}

/**
 * Returns the `signature` and `signature-input` headers for commitments by id, or no headers for none.
 * `message` is an AO-Core message, or the HTTP message or headers that carry it. Where an AO-Core message
 * needs `ao-body-key` or `content-digest` and lacks it, that is returned too.
 *
 * `alg` holds `commitment-device` and `type`. With only a `type` the device is `httpsig@1.0`, and with neither
 * there is no `alg`. Other members travel as strings: a map of `{ name, value }` by index comes back as that
 * map, and a list, a number or a boolean as text.
 *
 * @throws {TypeError} For a commitment that cannot be written, or two with the same signature.
 * @example
 * ```ts
 * import { type Commitment, commitmentsToHeaders } from 'httpseal/hyperbeam'
 *
 * declare const commitments: Record<string, Commitment>
 * const headers = { action: 'Ping', ...(await commitmentsToHeaders(commitments, { action: 'Ping' })) }
 * ```
 */
export async function commitmentsToHeaders(
  commitments: Readonly<Record<string, Commitment>>,
  message?: CommittedMessage,
): Promise<Record<string, string>> {
  checkArgument(isObject(commitments), 'commitments', 'a record by id')
  const contents = toContents(message)
  const serialized: Serialized[] = []
  let bodyHeaders: Record<string, string> = {}
  for (const [id, commitment] of Object.entries(commitments)) {
    const encoding = toEncoding(commitment.committed, contents)
    serialized.push(await serializeCommitment(id, commitment, encoding))
    bodyHeaders = { ...(await createBodyHeaders(encoding, contents)), ...bodyHeaders }
  }
  if (serialized.length === 0) {
    return {}
  }
  // The label follows from the signature, and a header holds one member for each label.
  const labels = new Set(serialized.map(({ label }) => label))
  checkArgument(
    labels.size === serialized.length,
    'commitments',
    'a record in which no two have one signature',
  )
  return {
    ...bodyHeaders,
    signature: joinMembers(serialized.map(({ signature }) => signature)),
    'signature-input': joinMembers(serialized.map(({ input }) => input)),
  }
}

/** HyperBEAM passes over an item that is not a String, or that has parameters. */
function listPlainNames(items: readonly Item[]): string[] {
  return items.flatMap(([name, parameters]) =>
    typeof name === 'string' && parameters.size === 0 ? name : [],
  )
}

/** It has no `committer` yet, and has an `id` if the parameters state one. */
function toCommitment(pair: MemberPair, headers: FieldSection, bodyKeys?: readonly string[]): Commitment {
  const { items, signature } = unpackMembers(pair)
  const parameters = parametersOf(pair)
  checkStatesSomething(pair.label, items, parameters)
  return {
    ...toCommitmentMembers(parameters),
    signature: toBase64Url(signature),
    committed: toCommittedKeys(listPlainNames(items), headers, bodyKeys),
  }
}

async function chooseId(statedId: CommitmentValue, signature: string): Promise<string> {
  if (statedId === undefined) {
    return await commitmentId(signature)
  }
  if (typeof statedId !== 'string') {
    fail('malformed_signature', 'The id parameter must be a string')
  }
  return statedId
}

/**
 * Returns the commitments in a message's headers, by id. **Nothing is verified**, and an id that travels
 * in the `id` parameter is not signed. There are none unless both headers start with `comm-`.
 *
 * @throws {SignatureError} If the headers cannot be read. Two different commitments with one id are
 * `malformed_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { headersToCommitments } from 'httpseal/hyperbeam'
 *
 * for (const [id, { committed }] of Object.entries(await headersToCommitments(request.headers))) {
 *   console.log(JSON.stringify({ id, committed }))
 * }
 * ```
 */
export async function headersToCommitments(
  headers: Fields,
  options: BodyKeysOptions & {
    /** How much of the fields is read. Default: as each member of {@link Limits} states. */
    limits?: Partial<Limits>
  } = {},
): Promise<Record<string, Commitment>> {
  checkOptions(options, { bodyKeys: 'list', limits: 'object' })
  const section = toSection(headers, toLimits(options.limits))
  if (!SIGNATURE_FIELDS.every((name) => section.value(name)?.startsWith(LABEL_PREFIX))) {
    return {}
  }
  const all = listCommitmentMembers(section).map((pair) => toCommitment(pair, section, options.bodyKeys))

  const byId = new Map<string, Commitment>()
  for (const { id: statedId, ...commitment } of all) {
    const id = await chooseId(statedId, commitment.signature)
    // Anyone can state an id, and so could hide another commitment behind their own.
    const earlier = byId.get(id)
    if (earlier && earlier.signature !== commitment.signature) {
      fail('malformed_signature', 'Two commitments have the same id')
    }
    const committer = await keyidToCommitter(commitment.keyid)
    byId.set(id, committer ? { ...commitment, committer } : commitment)
  }
  return Object.fromEntries(byId)
}
