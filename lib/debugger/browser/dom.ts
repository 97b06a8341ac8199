// Every text reaches the page through `create`, as a text node with its hidden characters spelled out.
import { visible } from '../../explain/hint.js'

type Child = Node | string | undefined

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag)
  element.className = className
  for (const child of children) {
    element.append(typeof child === 'string' ? visible(child) : (child ?? ''))
  }
  return element
}

export function createButton(text: string, onClick: () => void): HTMLButtonElement {
  const button = create('button', '', text)
  button.addEventListener('click', onClick)
  return button
}

export function createCard(title: string, ...children: Child[]): HTMLElement {
  return create('section', 'card', create('h3', '', title), ...children)
}

export function requireElement<Type extends HTMLElement>(id: string, type: new () => Type): Type {
  const element = document.getElementById(id)
  if (!(element instanceof type)) {
    throw new TypeError(`The page has no ${type.name} with the id ${id}`)
  }
  return element
}
