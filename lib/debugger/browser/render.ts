// Puts a report on the page.
import type { ListedEntry } from '../../readers/types.js'
import type { Advice, SettingAction } from '../advice.js'
import type { CutLine, Difference } from '../difference.js'
import type { Form } from '../form.js'
import type { Headline, Report, ShownCoverage, SignedMessage } from '../report.js'
import { create, createButton, createCard, requireElement } from './dom.js'
import { createLineText, createListing } from './listing.js'

/** A longer list would be slow, and no help. */
const MOST_ENTRIES = 500

export interface Handlers {
  act(action: SettingAction): void
  verify(form: Form): void
}

function createActions(actions: readonly SettingAction[], handlers: Handlers): HTMLElement | undefined {
  const buttons = actions.map((action) => {
    const button = createButton(action.text, () => handlers.act(action))
    button.classList.toggle('primary', action.value !== undefined)
    return button
  })
  return buttons.length > 0 ? create('div', 'actions', ...buttons) : undefined
}

function createCode(code: string | undefined): HTMLElement | undefined {
  return code === undefined ? undefined : create('code', 'tag', code)
}

function createHints(hints: readonly Advice[], handlers: Handlers): HTMLElement {
  const items = hints.map(({ code, text, actions }) =>
    create('li', '', create('p', '', createCode(code), ' ', text), createActions(actions, handlers)),
  )
  return createCard('Hints', create('ul', 'hints', ...items))
}

function createEntry({ entry, method, url, status, isChosen }: ListedEntry, handlers: Handlers): HTMLElement {
  const button = createButton('', () => handlers.act({ text: '', setting: 'entry', value: `${entry}` }))
  button.append(
    create('span', 'number', `${entry}`),
    ' ',
    create('code', '', `${method} ${url}`),
    ' ',
    create('span', 'aside', `${status ?? 'no answer'}`),
  )
  button.ariaPressed = `${isChosen}`
  return button
}

function createEntries(entries: readonly ListedEntry[], handlers: Handlers): HTMLElement {
  const shown = entries.filter(({ isChosen }, index) => isChosen || index < MOST_ENTRIES)
  const rest =
    shown.length < entries.length ? `For the other ${entries.length - shown.length}, use “Entry”.` : ''
  const list = create('div', 'entries', ...shown.map((entry) => createEntry(entry, handlers)))
  return createCard(
    'Entries',
    create('p', 'lead', `The file’s signed entries, each with its status. ${rest}`),
    list,
  )
}

function createTerm(term: string, ...description: (Node | string)[]): HTMLElement {
  return create('div', '', create('dt', '', term), create('dd', '', ...description))
}

function createCutLine({ same, rest }: CutLine): HTMLElement {
  return create('code', '', same, rest ? create('mark', '', rest) : create('em', '', ' (ends here)'))
}

function createComparison(comparison: Difference | 'same'): HTMLElement {
  if (comparison === 'same') {
    return createCard('The sender’s base', create('p', 'lead', 'It is the same as this side’s.'))
  }
  const { line, column, ours, theirs } = comparison
  const sides = [createTerm('Sender', createCutLine(theirs)), createTerm('This side', createCutLine(ours))]
  return createCard(`First difference: line ${line}, column ${column}`, create('dl', 'difference', ...sides))
}

function createChips(className: string, names: readonly string[]): HTMLElement | string {
  const chips = names.map((name) => create('li', '', name))
  return chips.length > 0 ? create('ul', `chips ${className}`, ...chips) : 'Nothing'
}

function createCoverage({ covered, uncovered, isProven }: ShownCoverage): HTMLElement {
  const terms = [
    createTerm(
      isProven ? 'Covered' : 'Listed, but not verified',
      createChips(isProven ? 'proven' : '', covered),
    ),
    createTerm('Not covered', createChips('open', uncovered)),
  ]
  return createCard('Coverage', create('dl', '', ...terms))
}

function createTimes({ moments, action }: NonNullable<Report['times']>, handlers: Handlers): HTMLElement {
  const terms = moments.map(({ name, date, distance }) =>
    createTerm(name, date, ' ', create('small', '', distance)),
  )
  return createCard('Times', create('dl', '', ...terms), action && createActions([action], handlers))
}

/** A text box keeps the text as it is, for copying. */
function createOutput(title: string, lead: string, text: string): HTMLElement {
  const area = create('textarea', 'output')
  area.readOnly = true
  area.spellcheck = false
  area.autocomplete = 'off'
  area.rows = 8
  area.value = text
  area.ariaLabel = title
  return createCard(title, create('p', 'lead', lead), area)
}

function createSigned(
  { fields, base, capture, verifying }: SignedMessage,
  handlers: Handlers,
): HTMLElement[] {
  const button = createButton('Verify this message', () => handlers.verify(verifying))
  button.className = 'primary'
  const message = createOutput(
    'Signed message',
    'Credentials that the signature does not cover are hidden.',
    capture,
  )
  message.append(create('div', 'actions', button))
  const baseLines = base.split('\n').map((line) => create('li', '', createLineText(line)))
  return [
    createOutput('Fields to add', 'Send them with the message, in place of any with the same names.', fields),
    createCard('Signature base', create('ol', 'lines', ...baseLines)),
    message,
  ]
}

function showHeadline({ tone, title, detail }: Headline): void {
  const verdict = requireElement('verdict', HTMLElement)
  verdict.dataset.tone = tone
  verdict.replaceChildren(create('h2', '', title, ' ', createCode(detail.code)), create('p', '', detail.text))
}

/** The old findings keep their room, so that the page does not jump, but cannot be seen or reached. */
export function showPending(): void {
  requireElement('results', HTMLElement).ariaBusy = 'true'
  showHeadline({ tone: 'waiting', title: 'Working…', detail: { text: '', actions: [] } })
}

function showIn(id: string, parts: readonly (HTMLElement | undefined)[]): void {
  requireElement(id, HTMLElement).replaceChildren(...parts.filter((part) => part !== undefined))
}

/** Scrolls the result back to its verdict, and the list of entries to the chosen one. */
function resetScrolling(): void {
  for (const id of ['results', 'summary']) {
    requireElement(id, HTMLElement).scrollTop = 0
  }
  const chosen = document.querySelector<HTMLElement>('.entries [aria-pressed="true"]')
  chosen?.parentElement?.scrollTo(0, chosen.offsetTop - chosen.offsetHeight)
}

export function showReport(report: Report, handlers: Handlers): void {
  const { headline, hints = [], entries = [], comparison, listing, coverage, times, signed } = report
  showIn('advice', [
    createActions(headline.detail.actions, handlers),
    hints.length > 0 ? createHints(hints, handlers) : undefined,
  ])
  showIn('findings', [
    entries.length > 1 ? createEntries(entries, handlers) : undefined,
    comparison && createComparison(comparison),
    listing && createListing(listing),
    times && create('div', 'pair', coverage && createCoverage(coverage), createTimes(times, handlers)),
    ...(signed ? createSigned(signed, handlers) : []),
  ])
  requireElement('results', HTMLElement).ariaBusy = 'false'
  // This comes after, since a screen reader may pass over a change in a busy region.
  showHeadline(headline)
  resetScrolling()
}
