/** Work that overlaps, of which only the newest may have an effect. */
export class Latest {
  #turn = 0

  /** Drops the result of all work that has begun. */
  cancel(): void {
    this.#turn++
  }

  async run<Result>(work: () => Promise<Result>, use: (result: Result) => void): Promise<void> {
    const turn = ++this.#turn
    const result = await work()
    if (turn === this.#turn) {
      use(result)
    }
  }
}
