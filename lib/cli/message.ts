// The message that `verify` and `base` are given.
import { quote } from '../explain/hint.js'
import { parseMessage } from '../readers/message.js'
import type { MessageOptions, SavedMessage, SavedRequest } from '../readers/types.js'
import { readInput, STANDARD_INPUT } from './files.js'
import { type Flags, LIST, SWITCH, TEXT } from './flags.js'
import { describeError } from './names.js'
import { misuse } from './output.js'

export const MESSAGE_OPERAND = 'MESSAGE (a file, or -)'

export const MESSAGE_FLAGS = {
  label: TEXT,
  tag: TEXT,
  origin: TEXT,
  request: TEXT,
  'field-type': LIST,
  json: SWITCH,
}

type MessageFlags = Flags<typeof MESSAGE_FLAGS>

async function readMessageFile(path: string, options: MessageOptions): Promise<SavedMessage> {
  const bytes = await readInput(path)
  try {
    return await parseMessage(bytes, options)
  } catch (error) {
    misuse(`Cannot read ${path === STANDARD_INPUT ? 'standard input' : quote(path)}: ${describeError(error)}`)
  }
}

async function readRequestFlag({ request: path, origin }: MessageFlags): Promise<SavedRequest | undefined> {
  if (path === undefined) {
    return undefined
  }
  const request = await readMessageFile(path, { origin, bodyUnused: true })
  if (!('method' in request)) {
    misuse('--request must be a request, and this is a response')
  }
  return request
}

/** The message at `path` and, for a response, the request that it answers. */
export async function readMessage(
  path: string,
  flags: MessageFlags,
  { bodyUnused }: Pick<MessageOptions, 'bodyUnused'> = {},
): Promise<{ message: SavedMessage; request?: SavedRequest }> {
  const request = await readRequestFlag(flags)
  const message = await readMessageFile(path, { origin: flags.origin, request, bodyUnused })
  if (request && 'method' in message) {
    misuse('--request goes with a response, and the message is a request')
  }
  return { message, request }
}
