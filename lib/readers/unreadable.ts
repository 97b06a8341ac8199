// The readers' own error. Like `lib/wording.ts`, it lets each front end name its own flags or controls.

/** How the readers' texts name an option when no front end has given its own names. */
export const READER_NAMES = {
  entry: 'the entry option',
  key: 'the key',
  keyid: 'the keyid option',
  origin: 'the origin',
  response: 'the side option',
  secretEncoding: "the secret's encoding",
}

/** What a front end calls each option that a reader can name. */
export type ReaderNames = Readonly<typeof READER_NAMES>

export type ReaderWording = (names: ReaderNames) => string

/** What a person supplied is not a message, a key or a secret in any form that is known here. */
export class UnreadableError extends Error {
  override name = 'UnreadableError'
  readonly #wording: ReaderWording

  constructor(wording: ReaderWording) {
    super(wording(READER_NAMES))
    this.#wording = wording
  }

  messageWith(names: ReaderNames): string {
    return this.#wording(names)
  }
}

export function failUnreadable(reason: string | ReaderWording): never {
  throw new UnreadableError(typeof reason === 'string' ? () => reason : reason)
}

/** Each piece of a copy takes far more memory than its text, so a file within the size limit could still use it all up. */
export function checkCount(count: number, most: number, pieces: string): void {
  if (count > most) {
    failUnreadable(`it has more than ${most} ${pieces}: cut it down to the message that you want`)
  }
}
