/** Remembers nonces, so that each is good once. */
export interface NonceStore {
  /**
   * Atomically `true` the first time that it sees `id`, and `false` from then through the Unix
   * second `until`. `now` is the verifier's clock. `scope` names the signing key, for a store
   * that shares its room fairly. A store that cannot answer must throw.
   */
  claim(id: string, until: number, now?: number, scope?: string): boolean | Promise<boolean>
}
