// The base and the message, with each line lighting up the lines that it is tied to.
import type { BaseRow, Listing, MessageRow } from '../lines.js'
import { create, createCard } from './dom.js'

/** A line's name: up to its first colon before a space, or else a start line's first word. */
const LINE_NAME = /^(?:"[^"]*"\S*:|[\w()-]+:|[A-Z][A-Z/.\d]*)(?= )/

export function createLineText(text: string): HTMLElement {
  const name = LINE_NAME.exec(text)?.[0] ?? ''
  return create('code', '', create('span', 'name', name), text.slice(name.length))
}

function createMessageRow({ text, cover }: MessageRow, index: number): HTMLElement {
  const row = create(
    'li',
    '',
    create('span', 'number', `${index + 1}`),
    createLineText(text),
    create('span', 'aside', cover),
  )
  row.id = `line-${index + 1}`
  row.dataset.cover = cover ?? ''
  return row
}

function describeSources({ sources, isAbsent }: BaseRow): string {
  if (isAbsent) {
    return 'no value'
  }
  const numbers = sources.map((index) => index + 1).join(', ')
  return sources.length === 0 ? 'implied' : `${sources.length > 1 ? 'lines' : 'line'} ${numbers}`
}

function createBaseRow(baseRow: BaseRow): HTMLElement {
  const aside = create('span', 'aside', describeSources(baseRow))
  const row = create('li', baseRow.isAbsent ? 'absent' : '', createLineText(baseRow.text), aside)
  row.tabIndex = 0
  row.setAttribute('aria-describedby', baseRow.sources.map((index) => `line-${index + 1}`).join(' '))
  return row
}

function createLines(rows: readonly HTMLElement[]): HTMLElement {
  const list = create('ol', 'lines')
  for (const row of rows) {
    list.append(row)
  }
  return list
}

export function createListing({ messageRows, baseRows }: Listing): HTMLElement {
  const messageElements = messageRows.map(createMessageRow)
  const ties = baseRows.map((row) => ({
    base: createBaseRow(row),
    sources: row.sources.flatMap((index) => messageElements[index] ?? []),
  }))

  function light(target: EventTarget | null): void {
    const row = target instanceof Element ? target.closest('li') : null
    const lit = ties
      .filter(({ base, sources }) => base === row || sources.some((source) => source === row))
      .flatMap(({ base, sources }) => [base, ...sources])
    for (const element of [...messageElements, ...ties.map(({ base }) => base)]) {
      element.classList.toggle('lit', lit.includes(element))
    }
  }

  const ownRows = messageElements.filter((_, index) => !messageRows[index]?.req)
  const requestRows = messageElements.slice(ownRows.length)
  const listing = create('div', 'listing')
  if (ties.length > 0) {
    const lead = create('p', 'lead', 'The text to verify. Point at a line, or tab to it, to see its source.')
    listing.append(createCard('Signature base', lead, createLines(ties.map(({ base }) => base))))
  }
  listing.append(createCard('The message, as it was read', createLines(ownRows)))
  if (requestRows.length > 0) {
    listing.append(createCard('Its request', createLines(requestRows)))
  }
  listing.addEventListener('pointerover', (event) => light(event.target))
  listing.addEventListener('pointerleave', () => light(document.activeElement))
  listing.addEventListener('focusin', (event) => light(event.target))
  listing.addEventListener('focusout', () => light(null))
  return listing
}
