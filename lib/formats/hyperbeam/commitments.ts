import { contentDigest } from '../../digest/content-digest.js'
import { toBase64, toBase64Url } from '../../encodings.js'
import { type Limits, toLimits } from '../../limits.js'
import { toSection } from '../../message/section.js'
import type { Fields } from '../../message/types.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import { parametersOf } from '../../rfc9421/signature-fields.js'
import { innerList } from './base.js'
import {
  BODY_KEY,
  type BodyKeysOptions,
  type CommittedMessage,
  readContents,
  toCommitted,
  toComponents,
} from './committed.js'
import { commitmentId, keyidToCommitter, labelOf, readSignature } from './ids.js'
import { listCommitments, PREFIX, unpackCommitment } from './members.js'
import { type Entry, toEntries, toParameters, writeAlg } from './params.js'

/** One signature over some keys of an AO-Core message. */
export interface Commitment {
  readonly 'commitment-device': string
  readonly type?: string
  readonly keyid?: string
  /** In unpadded base64url. */
  readonly signature: string
  /** The keys that it covers, in order. */
  readonly committed: readonly string[]
  /** The address that `keyid` stands for. */
  readonly committer?: string
  readonly tag?: string
  readonly [entry: string]: Entry
}

/**
 * The `signature` and `signature-input` headers for commitments by id; no headers for none. Where an AO-Core
 * `message` needs `ao-body-key` or `content-digest` and lacks it, that is among them too.
 */
export async function commitmentsToHeaders(
  commitments: Readonly<Record<string, Commitment>>,
  message?: CommittedMessage,
): Promise<Record<string, string>> {
  checkArgument(isObject(commitments), 'commitments', 'a record by id')
  const contents = readContents(message)
  const prepared = Object.values(commitments).map((commitment) => {
    const { names, bodyKey, body } = toComponents(commitment.committed, contents)
    const alg = writeAlg(commitment['commitment-device'], commitment.type)
    const input = innerList(names, toParameters({ ...commitment, alg }))
    return { input, signature: readSignature(commitment.signature), bodyKey, body }
  })

  const headers: Record<string, string> = {}
  const inputs = new Map<string, string>()
  const signatures = new Map<string, string>()
  for (const { input, signature, bodyKey, body } of prepared) {
    const label = await labelOf(signature)
    inputs.set(label, `${label}=${input}`)
    signatures.set(label, `${label}=:${toBase64(signature)}:`)
    if (bodyKey && !contents.values.has(BODY_KEY)) headers[BODY_KEY] = bodyKey
    if (body && !contents.encoded) headers['content-digest'] ??= await contentDigest(body)
  }
  // By label, as HyperBEAM writes them.
  const join = (members: Map<string, string>) => [...members.values()].sort().join(', ')
  return inputs.size ? { ...headers, signature: join(signatures), 'signature-input': join(inputs) } : {}
}

/** The commitments in a message's headers, by id and **unverified**. */
export async function headersToCommitments(
  headers: Fields,
  options: BodyKeysOptions & { limits?: Partial<Limits> } = {},
): Promise<Record<string, Commitment>> {
  checkOptions(options, { bodyKeys: 'list', limits: 'object' })
  const section = toSection(headers, toLimits(options.limits))
  if (!['signature', 'signature-input'].every((name) => section.value(name)?.startsWith(PREFIX))) return {}
  const read = listCommitments(section).map((pair) => {
    const { items, signature } = unpackCommitment(pair)
    const names = items.flatMap(([name, params]) => (typeof name === 'string' && !params.size ? name : []))
    const committed = toCommitted(names, section, options.bodyKeys)
    return {
      ...toEntries(parametersOf(pair)),
      signature: toBase64Url(signature),
      committed,
    } as unknown as Commitment
  })

  const byId: Record<string, Commitment> = {}
  for (const commitment of read) {
    const committer = await keyidToCommitter(commitment.keyid)
    byId[await commitmentId(commitment.signature)] = committer ? { ...commitment, committer } : commitment
  }
  return byId
}
