// Which message is meant, of a copy that holds several.
import { indexFields } from '../message/fields.js'
import type {
  Copied,
  CopiedExchange,
  ListedEntry,
  MessageOptions,
  ParsedMessage,
  SavedMessage,
  Side,
} from './types.js'
import { failUnreadable, READER_NAMES } from './unreadable.js'

const SIDES: readonly Side[] = ['request', 'response']
/** draft-cavage-http-signatures-12 section 3.1. */
const SIGNATURE_SCHEME = /^\s*Signature\s/i
/** RFC 9421 section 2.4. */
const REQ_PARAMETER = /; *req\b/
const MOST_LISTED = 10
/** The statuses with which servers refuse a signature, the likeliest first. */
const REFUSAL_STATUSES = [401, 403, 400]

/** One message of a copy. `entry` counts the exchanges from 1. */
interface Place {
  readonly entry: number
  readonly side: Side
  readonly exchange: CopiedExchange
  readonly copied: Copied<SavedMessage>
}

function listPlaces(exchanges: readonly CopiedExchange[]): Place[] {
  return exchanges.flatMap((exchange, index) =>
    SIDES.flatMap((side) => {
      const copied = exchange[side]
      return copied ? [{ entry: index + 1, side, exchange, copied }] : []
    }),
  )
}

function isSigned({ copied }: Place): boolean {
  const field = indexFields(copied.headers)
  const hasSignatureField = field('signature') !== undefined || field('signature-input') !== undefined
  return hasSignatureField || SIGNATURE_SCHEME.test(field('authorization')?.[0] ?? '')
}

/** A `--request` of its own means that a response is wanted, where there is one. */
function narrow(places: Place[], options: MessageOptions): Place[] {
  const { entry, side = options.request && 'response' } = options
  const inEntry = places.filter((place) => entry === undefined || place.entry === entry)
  const onSide = inEntry.filter((place) => side === undefined || place.side === side)
  return onSide.length > 0 ? onSide : inEntry
}

function listChoiceNotes(chosen: Place, all: readonly Place[], options: MessageOptions): string[] {
  const { names = READER_NAMES } = options
  const signed = all.filter(isSigned)
  const entries = all.at(-1)?.entry ?? 0
  const notes: string[] = []
  if (entries > 1) {
    notes.push(`This is the ${chosen.side} of entry ${chosen.entry}, of ${entries} entries.`)
  }
  const otherEntries = [...new Set(signed.map(({ entry }) => entry))].filter(
    (entry) => entry !== chosen.entry,
  )
  if (options.entry === undefined && otherEntries.length > 0) {
    const listed =
      otherEntries.slice(0, MOST_LISTED).join(', ') + (otherEntries.length > MOST_LISTED ? ', ...' : '')
    notes.push(`Other entries are signed too (${listed}): choose one with ${names.entry}.`)
  }
  const isAnswerSigned = signed.some(({ entry, side }) => entry === chosen.entry && side === 'response')
  if (chosen.side === 'request' && isAnswerSigned) {
    notes.push(`The response is signed too: choose it with ${names.response}.`)
  }
  return notes
}

function findRefused(signed: readonly Place[]): Place | undefined {
  const requests = signed.filter(({ side }) => side === 'request')
  return REFUSAL_STATUSES.flatMap(
    (status) => requests.find(({ exchange }) => exchange.summary?.status === status) ?? [],
  )[0]
}

function listEntries(chosen: Place, all: readonly Place[]): ListedEntry[] {
  const wanted = all.filter((place) => place === chosen || isSigned(place))
  const summaries = new Map(wanted.map(({ entry, exchange }) => [entry, exchange.summary]))
  return [...summaries].flatMap(([entry, summary]) =>
    summary ? { ...summary, entry, isChosen: entry === chosen.entry } : [],
  )
}

/** Given a request, a verifier requires the response to be bound to it. So one that is not bound goes without. */
function coversRequest({ side, copied }: Place): boolean {
  const inputs = indexFields(copied.headers)('signature-input') ?? []
  return side === 'response' && inputs.some((line) => REQ_PARAMETER.test(line))
}

/** The first signed message that fits `entry` and `side`. If none is signed, it is the first that fits. */
export async function chooseMessage(
  exchanges: readonly CopiedExchange[],
  options: MessageOptions,
): Promise<Omit<ParsedMessage, 'form'>> {
  const all = listPlaces(exchanges)
  if (all.length === 0) {
    failUnreadable('it holds no message')
  }
  const fitting = narrow(all, options)
  const signed = fitting.filter(isSigned)
  const chosen = (options.prefersRefused ? findRefused(signed) : undefined) ?? signed[0] ?? fitting[0]
  if (!chosen) {
    failUnreadable((names) => `${names.entry} must be from 1 to ${exchanges.length}`)
  }
  const message = await chosen.copied.toMessage()
  const ownRequest = !options.request && coversRequest(chosen) ? chosen.exchange.request : undefined
  return {
    message,
    request: options.request ?? (await ownRequest?.toMessage()),
    entries: listEntries(chosen, all),
    notes: [...listChoiceNotes(chosen, all, options), ...(message.notes ?? [])],
  }
}
