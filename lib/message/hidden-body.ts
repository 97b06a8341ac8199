// Firefox hides a Request's body: there is no `body` member, and a stream that is given as one turns into
// the text "[object ReadableStream]". These functions give the same answers there as elsewhere.

const BODY_READERS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const

export function hidesRequestBodies(): boolean {
  return !('body' in Request.prototype)
}

/** Whether a message has a body, even an empty one. It reads nothing. */
export function hasBody(message: Request | Response): boolean {
  if (message.body !== undefined) {
    return message.body !== null
  }
  if (message.bodyUsed || !(message instanceof Request)) {
    return true
  }
  // A Request that is built on another uses up the other's body, if there is one.
  const probe = message.clone()
  new Request(probe)
  return probe.bodyUsed
}

/** A message's body as a stream, which is empty if it has none. The message is not to be read afterwards. */
export function toBodyStream(message: Request | Response): ReadableStream<Uint8Array> {
  if (message.body) {
    return message.body
  }
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>()
  message
    .blob()
    .then((blob) => blob.stream().pipeTo(writable))
    // Whoever reads the stream gets the error.
    .catch((error) => writable.abort(error))
    .catch(() => {})
  return readable
}

/**
 * A copy of `head` that is read from `stream`, for a runtime that hides bodies. The runtime itself takes the
 * copy for one that was read, so `fetch` refuses it and does not send it without its body.
 */
export function withStreamedBody(head: Request, stream: ReadableStream | null): Request {
  const { referrer, referrerPolicy } = head
  const request = new Request(head, { referrer, referrerPolicy, body: new Uint8Array() })
  void request.arrayBuffer()
  // A Response can hold a stream everywhere. It needs the Content-Type for `blob` and `formData`.
  const holder = new Response(stream, { headers: head.headers })
  for (const name of BODY_READERS) {
    Object.defineProperty(request, name, { value: () => holder[name](), configurable: true })
  }
  return Object.defineProperties(request, {
    body: { get: () => holder.body, configurable: true },
    bodyUsed: { get: () => holder.bodyUsed, configurable: true },
    clone: { value: () => withStreamedBody(request, holder.clone().body), configurable: true },
  })
}
