// A guard sometimes has to stand in for a member of an object that a runtime or a framework owns.

export type Undo = () => void

/**
 * Gives the object a member of its own, until the returned function puts back what it had. An object that
 * forbids this is left as it is, since that is no reason to refuse a request.
 */
export function override(target: object, name: string, value: unknown): Undo {
  const own = Object.getOwnPropertyDescriptor(target, name)
  Reflect.defineProperty(target, name, { value, configurable: true, writable: true })
  return () => {
    if (own) {
      Object.defineProperty(target, name, own)
    } else {
      Reflect.deleteProperty(target, name)
    }
  }
}
