/** Remembers nonces, so that each is good once. */
export interface NonceStore {
  /**
   * Answers `true` the first time that it sees `id`, atomically, and `false` from then through the
   * Unix second `until`. `now` is the verifier's clock. A store that cannot answer must throw.
   */
  claim(id: string, until: number, now?: number, scope?: string): boolean | Promise<boolean>
  /** Asks for the `scope` argument, which names the signing key, so that the store can be fair to each key. */
  readonly wantsScope?: boolean
}
