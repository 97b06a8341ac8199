// Signs every request of a Chromium that Playwright or Puppeteer drives, as a Web Bot Auth agent.
//
// Playwright's `page.route` sees only the first request of a redirect, and sends its headers on to the next host.
// So this uses the DevTools protocol, which pauses each hop. A session of the whole browser also covers
// cross-site frames, workers and pop-ups, which a page's own session would miss.
import { signatureHeaders } from 'httpseal/web-bot-auth'

/**
 * `session` is `await browser.newBrowserCDPSession()` in Playwright. `options` are those of `signatureHeaders`,
 * with at least `key` and `agent`. A request that cannot be signed is not sent, and `onError` is told why.
 */
export async function signEveryRequest(session, { onError = console.error, ...options }) {
  async function sign({ method, url, headers }) {
    // The page's own headers are left out, so that it cannot choose the agent or add to what is signed.
    const added = await signatureHeaders(
      { method, url, headers: {} },
      { components: ['@method', '@authority', '@path'], ...options },
    )
    const kept = Object.entries(headers).filter(([name]) => !Object.hasOwn(added, name.toLowerCase()))
    return [...kept, ...Object.entries(added)].map(([name, value]) => ({ name, value }))
  }

  async function resume({ requestId, request }) {
    let headers
    try {
      headers = await sign(request)
    } catch (error) {
      onError(error)
      return session.send('Fetch.failRequest', { requestId, errorReason: 'Failed' })
    }
    return session.send('Fetch.continueRequest', { requestId, headers })
  }

  session.on('Fetch.requestPaused', (paused) => {
    resume(paused).catch(() => {
      // The request was cancelled, or the browser closed, while it was being signed.
    })
  })
  await session.send('Fetch.enable', { patterns: [{ urlPattern: 'http://*' }, { urlPattern: 'https://*' }] })
}
