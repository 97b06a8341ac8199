// RFC 9421 section 3.1.

import { type Bytes, toBytes, utf8 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { fail, failFrom } from '../errors.js'
import type { Signer } from '../keys/types.js'
import { memoize } from '../memo.js'
import type { MessageView } from '../message/view.js'
import { type Component, type Covered, parseWanted, toCovered, type Wanted } from '../rfc9421/component.js'
import { writeParams } from '../rfc9421/parameters.js'
import { createBase } from '../rfc9421/signature-base.js'
import { readEntries } from '../rfc9421/signature-fields.js'
import { choose, chooseWithBody, type Draft, needsBody } from './cover.js'
import type { SignPolicy } from './options.js'
import { chooseParams } from './params.js'

const CONTENT = 'content-type? content-digest?'
const parseAll = /* @__PURE__ */ memoize((names) => names.split(' ').map(parseWanted))

/** What is covered when the options name nothing. */
export function defaultComponents(isRequest: boolean, bound: boolean): readonly Wanted[] {
  if (isRequest) return parseAll(`@method @authority @path @query ${CONTENT}`)
  return parseAll(`@status ${CONTENT}${bound ? ' @method;req @authority;req @path;req @query;req' : ''}`)
}

/** Step 6. */
export async function signBytes(key: Signer, base: Bytes): Promise<Bytes> {
  let signature: unknown
  try {
    signature = await key.sign(base)
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The signer failed')
  }
  const bytes = typeof signature === 'string' ? undefined : toBytes(signature)
  return bytes?.length
    ? bytes
    : fail('invalid_key', "The key's sign function must return the signature's bytes")
}

/** Section 4: a label is unique within its message. */
export function chooseLabel(view: MessageView, label?: string): string {
  if (!view.field('signature-input') && !view.field('signature')) return label ?? 'sig1'
  const taken = new Set(readEntries(view).map((entry) => entry.label))
  if (label && taken.has(label))
    fail('malformed_signature', `The message already has a signature labelled "${label}"`)
  let number = 1
  while (taken.has(`sig${number}`)) number++
  return label ?? `sig${number}`
}

function checkNotSelf({ name, wire, req, tr, member }: Component): void {
  if ((name === 'signature' || name === 'signature-input') && !req && !tr && member === undefined) {
    fail('invalid_component', `${wire} changes when this signature is added: cover one member, with ;key`)
  }
}

let last: Covered | undefined

/** The Inner List. A signer covers the same components again and again, so the last one is kept. */
function writeComponents(components: readonly Component[]): string {
  if (last?.list.length !== components.length || last.list.some((one, index) => one !== components[index])) {
    components.forEach(checkNotSelf)
    last = toCovered(components)
  }
  return last.wire
}

/** Adds a member to a Dictionary field, after those that the message has. */
export function appendMember({ view, added }: Draft, name: string, member: string): void {
  const earlier = view.field(name)
  added[name] = earlier ? `${earlier}, ${member}` : member
}

/** Adds one signature to the draft's fields. Earlier signatures stay. */
export async function addSignature(draft: Draft, policy: SignPolicy): Promise<void> {
  const { view } = draft
  const label = chooseLabel(view, policy.label)
  const wanted = policy.components ?? defaultComponents(!!view.target, !!view.request)
  const components = needsBody(draft, wanted, policy)
    ? await chooseWithBody(draft, wanted, policy)
    : choose(draft, wanted, policy)
  const serialized = writeComponents(components) + writeParams(chooseParams(policy))
  const base = createBase(view, components, serialized)
  policy.onBase?.(base)
  const signature = await signBytes(policy.key, utf8(base))
  appendMember(draft, 'signature-input', `${label}=${serialized}`)
  appendMember(draft, 'signature', `${label}=:${toBase64(signature)}:`)
}
