// Starts each browser headless, with a fresh profile and its own network services off.
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium, firefox } from 'playwright-core'

/** The program that an environment variable names, or else the one on the PATH. */
function findProgram(name, variable) {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, name))
  const path = process.env[variable] ?? onPath.find(existsSync)
  if (!path) throw new Error(`Install ${name}, or set ${variable} to its path`)
  return path
}

const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
]

const FIREFOX_PREFERENCES = {
  // Telemetry and studies.
  'app.normandy.enabled': false,
  'app.shield.optoutstudies.enabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.usage.uploadEnabled': false,
  'toolkit.telemetry.enabled': false,
  'toolkit.telemetry.server': '',
  'toolkit.telemetry.unified': false,
  // Updates.
  'app.update.disabledForTesting': true,
  'browser.search.update': false,
  'extensions.blocklist.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  // Network services.
  'browser.region.network.url': '',
  'browser.region.update.enabled': false,
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.topsites.contile.enabled': false,
  'dom.push.connection.enabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  // No name is looked up, so a service that this list misses has nowhere to go. The tests use 127.0.0.1.
  'network.dns.disabled': true,
  // Playwright relaxes this, and a page that is opened from a file should meet the rule that users have.
  'security.fileuri.strict_origin_policy': true,
}

const launchers = {
  chromium: () =>
    chromium.launch({ executablePath: findProgram('chromium', 'CHROMIUM'), args: CHROMIUM_FLAGS }),
  firefox: () =>
    firefox.launch({
      // This channel drives a stock Firefox, over WebDriver BiDi. Playwright 1.65 and later open each page with
      // `emulation.setMediaFeaturesOverride`, which Firefox 153 lacks, so package.json holds it at 1.64.
      channel: 'moz-firefox',
      executablePath: findProgram('firefox-esr', 'FIREFOX'),
      firefoxUserPrefs: FIREFOX_PREFERENCES,
      // Without this, a release build ignores `services.settings.server`.
      env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' },
    }),
}

export const BROWSERS = Object.keys(launchers)

/** Runs `use(page)` with a Playwright page in one of {@link BROWSERS}. */
export async function withPage(use, name = 'chromium') {
  const browser = await launchers[name]()
  try {
    return await use(await browser.newPage())
  } finally {
    await browser.close()
  }
}
