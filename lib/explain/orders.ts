// Other orders of a short list.

export function listPermutations<Item>(items: readonly Item[]): Item[][] {
  if (items.length === 0) {
    return [[]]
  }
  return items.flatMap((item, index) =>
    listPermutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest]),
  )
}

/** Each way to move one item to another place. */
export function listSingleMoves<Item>(items: readonly Item[]): Item[][] {
  return items.flatMap((moved, from) =>
    items.map((_, to) => items.toSpliced(from, 1).toSpliced(to, 0, moved)),
  )
}
