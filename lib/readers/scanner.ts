import { checkCount } from './unreadable.js'

const MOST_STEPS = 2_000_000

/** Moves through a text by sticky patterns, and never back, so parsing takes linear time. */
export class Scanner {
  readonly #text: string
  #position = 0
  #steps = 0

  constructor(text: string) {
    this.#text = text
  }

  get isAtEnd(): boolean {
    return this.#position >= this.#text.length
  }

  /** What the sticky `pattern` matches here, or `undefined`. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#position
    const text = pattern.exec(this.#text)?.[0]
    if (text !== undefined) {
      this.#advance(text.length)
    }
    return text
  }

  /** Whether the sticky `pattern` matches here. If it does, the match is passed over. */
  skip(pattern: RegExp): boolean {
    return this.take(pattern) !== undefined
  }

  /** At the end of the text, this is empty. */
  takeCharacter(): string {
    const character = this.#text.charAt(this.#position)
    this.#advance(1)
    return character
  }

  #advance(length: number): void {
    this.#position += length
    checkCount(++this.#steps, MOST_STEPS, 'words, quotes and escapes')
  }
}
