// All that the page shows, as plain data. Its texts may hold anything that a peer wrote.
import { SignatureError } from '../errors.js'
import type { ListedEntry } from '../readers/types.js'
import { type Advice, type SettingAction, toAdvice } from './advice.js'
import type { Difference } from './difference.js'
import type { Form } from './form.js'
import type { Listing } from './lines.js'
import { describeWithLabels } from './names.js'
import type { Moment } from './times.js'

export interface Headline {
  /** `partial` is for a signature that matches, in a message that is not known to be valid now. */
  readonly tone: 'valid' | 'partial' | 'refused' | 'waiting' | 'unreadable' | 'signed'
  readonly title: string
  readonly detail: Advice
}

export interface ShownCoverage {
  readonly covered: readonly string[]
  readonly uncovered: readonly string[]
  /** Unless the signature passed, it only says that it covers these. */
  readonly isProven: boolean
}

export interface SignedMessage {
  readonly fields: string
  readonly base: string
  readonly capture: string
  /** The form that verifies it. */
  readonly verifying: Form
}

export interface Report {
  readonly headline: Headline
  readonly hints?: readonly Advice[]
  /** The entries of a HAR file to choose from. */
  readonly entries?: readonly ListedEntry[]
  readonly listing?: Listing
  readonly coverage?: ShownCoverage
  readonly times?: { readonly moments: readonly Moment[]; readonly action?: SettingAction }
  /** `same` if the sender's base is this side's. */
  readonly comparison?: Difference | 'same'
  readonly signed?: SignedMessage
}

export function toWaiting(title: string, text: string): Headline {
  return { tone: 'waiting', title, detail: toAdvice(text) }
}

export function toErrorAdvice(error: unknown): Advice {
  const text = describeWithLabels(error)
  const sentence = text.charAt(0).toUpperCase() + text.slice(1)
  return toAdvice(sentence, error instanceof SignatureError ? error.code : undefined)
}

export function toUnreadable(title: string, error: unknown): Headline {
  return { tone: 'unreadable', title, detail: toErrorAdvice(error) }
}
