// The message that `verify` and `base` are given.
import { quote } from '../explain/hint.js'
import { parseMessage } from '../readers/message.js'
import type { MessageOptions, ParsedMessage, SavedRequest } from '../readers/types.js'
import { readInput, STANDARD_INPUT } from './files.js'
import { type Flags, SWITCH, TEXT, toNumber } from './flags.js'
import { describeError, READER_FLAGS } from './names.js'
import { misuse } from './output.js'

export const MESSAGE_OPERAND = 'MESSAGE (a file, or -)'

export const MESSAGE_FLAGS = {
  origin: TEXT,
  request: TEXT,
  entry: TEXT,
  response: SWITCH,
}

type MessageFlags = Flags<typeof MESSAGE_FLAGS>

async function readMessageFile(path: string, options: MessageOptions): Promise<ParsedMessage> {
  const bytes = await readInput(path)
  try {
    return await parseMessage(bytes, { ...options, names: READER_FLAGS })
  } catch (error) {
    misuse(`Cannot read ${path === STANDARD_INPUT ? 'standard input' : quote(path)}: ${describeError(error)}`)
  }
}

async function readRequestFlag({ request: path, origin }: MessageFlags): Promise<SavedRequest | undefined> {
  if (path === undefined) {
    return undefined
  }
  const { message } = await readMessageFile(path, { origin, side: 'request', bodyUnused: true })
  if (!('method' in message)) {
    misuse('--request must be a request, and this is a response')
  }
  return message
}

/** The message at `path` and, for a response, the request that it answers. */
export async function readMessage(
  path: string,
  flags: MessageFlags,
  { bodyUnused }: Pick<MessageOptions, 'bodyUnused'> = {},
): Promise<ParsedMessage> {
  const request = await readRequestFlag(flags)
  const parsed = await readMessageFile(path, {
    origin: flags.origin,
    entry: toNumber('entry', flags.entry),
    side: flags.response ? 'response' : undefined,
    request,
    bodyUnused,
  })
  if ('method' in parsed.message && (request || flags.response)) {
    misuse(`${request ? '--request' : '--response'} goes with a response, and the message is a request`)
  }
  return parsed
}
