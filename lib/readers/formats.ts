// The wire formats that the command and the debugger take, each with its own policy.
import type { ExplainOptions } from '../explain/explain.js'
import type { Label } from '../formats/cavage/options.js'
import { type CavageVerifyPolicy, toCavageVerifyPolicy } from '../formats/cavage/verify.js'
import { RequestView } from '../message/view.js'
import { checkArgument } from '../options.js'
import type { Verified } from '../verify/options.js'
import { toKeylessPolicy, type VerifyPolicy } from '../verify/policy.js'
import type { SavedMessage } from './types.js'

/** The options of `explain`. The key may be left out where only the base is wanted. */
export type FormatOptions = Omit<ExplainOptions, 'key'> & Partial<Pick<ExplainOptions, 'key'>>

export type FormatPolicy =
  | { readonly format: 'rfc9421'; readonly policy: VerifyPolicy<Verified> }
  | { readonly format: 'cavage'; readonly policy: CavageVerifyPolicy<Verified> }

export function checkCavageLabel(label: string | undefined): asserts label is Label | undefined {
  const isHeaderLabel = label === undefined || label === 'signature' || label === 'authorization'
  checkArgument(isHeaderLabel, 'label', "'signature' or 'authorization'")
}

/** @throws {TypeError} For a mistake in the options. */
export function toFormatPolicy(options: FormatOptions): FormatPolicy {
  const { format = 'rfc9421', theirBase: _, ...verifying } = options
  if (format === 'rfc9421') {
    return { format, policy: toKeylessPolicy(verifying) }
  }
  const { label } = verifying
  checkCavageLabel(label)
  return { format, policy: toCavageVerifyPolicy({ ...verifying, label }) }
}

export function toCavageView(message: SavedMessage, policy: CavageVerifyPolicy): RequestView {
  checkArgument('method' in message, 'The message', 'a request in the cavage format')
  return new RequestView(message, policy)
}
