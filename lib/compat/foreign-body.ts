// Bodies that node-fetch or undici take, and that the global Request refuses or turns into text such as
// "[object FormData]".
import { isObject } from '../options.js'

type ForeignBlob = Pick<Blob, 'arrayBuffer' | 'type'> & { readonly name?: string }
type ForeignFormData = Iterable<[name: string, value: string | ForeignBlob]>

function tagOf(value: object): unknown {
  return Reflect.get(value, Symbol.toStringTag)
}

function isForeignBlob(body: object): body is ForeignBlob {
  return (tagOf(body) === 'Blob' || tagOf(body) === 'File') && !(body instanceof Blob)
}

function isForeignFormData(body: object): body is ForeignFormData {
  return tagOf(body) === 'FormData' && Symbol.iterator in body && !(body instanceof FormData)
}

function isNodeStream(body: object): boolean {
  return 'pipe' in body && typeof body.pipe === 'function'
}

export function hasForeignBody(init: RequestInit | undefined): init is RequestInit & { body: object } {
  const body = init?.body
  return isObject(body) && (isNodeStream(body) || isForeignFormData(body) || isForeignBlob(body))
}

async function readBlob(blob: ForeignBlob): Promise<Blob> {
  return blob instanceof Blob ? blob : new Blob([await blob.arrayBuffer()], { type: blob.type })
}

async function readFormData(foreign: ForeignFormData): Promise<FormData> {
  const form = new FormData()
  for (const [name, value] of [...foreign]) {
    if (typeof value === 'string') {
      form.append(name, value)
    } else {
      form.append(name, await readBlob(value), value.name)
    }
  }
  return form
}

/** `init`, with its body in a form that the global Request takes. */
export async function readForeignBody(
  init: RequestInit & { body: object },
): Promise<RequestInit & { duplex?: 'half' }> {
  const body: object = init.body
  if (isForeignFormData(body)) {
    return { ...init, body: await readFormData(body) }
  }
  if (isForeignBlob(body)) {
    return { ...init, body: await readBlob(body) }
  }
  // A stream of the old kind, as the form-data package makes, can only be piped.
  if (!(Symbol.asyncIterator in body)) {
    throw new TypeError(
      'The body is a stream that cannot be iterated: pass the global FormData, bytes or a Readable. For the form-data package, pass its getBuffer() with its getHeaders()',
    )
  }
  // node-fetch has no such option, so its callers leave it out.
  return { duplex: 'half', ...init }
}
