/** workerd reads and writes fields as UTF-8, and applies `Content-Encoding` itself when it sends. */
export const onWorkerd = (): boolean => globalThis.navigator?.userAgent === 'Cloudflare-Workers'
