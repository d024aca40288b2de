// What the pages are built with. Text only ever becomes a text node, never markup.

export const byId = (id) => document.getElementById(id);

export function el(name, attributes, ...children) {
  const element = document.createElement(name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  element.append(...children.filter((child) => child !== undefined && child !== null));
  return element;
}

export const tag = (text, tone) => el('span', { class: `tag ${tone}` }, text);

export const faint = (text) => el('span', { class: 'faint' }, text);

export function table(caption, heads, rows, whenEmpty) {
  if (rows.length === 0) {
    return el('p', { class: 'faint' }, whenEmpty);
  }
  const head = el('tr', {}, ...heads.map((text) => el('th', { scope: 'col' }, text)));
  const body = rows.map((cells) => el('tr', {}, ...cells.map((cell) => el('td', {}, cell))));
  return el('div', { class: 'scroll' },
    el('table', { 'aria-label': caption }, el('thead', {}, head), el('tbody', {}, ...body)));
}

// Changes only what differs, so that a refresh keeps the focus, a selection and a scroll position.
function patch(parent, wanted) {
  wanted.forEach((next, index) => {
    const old = parent.childNodes[index];
    if (!old) {
      parent.append(next);
    } else if (old.cloneNode(false).isEqualNode(next.cloneNode(false))) {
      patch(old, [...next.childNodes]);
    } else {
      old.replaceWith(next);
    }
  });
  [...parent.childNodes].slice(wanted.length).forEach((extra) => extra.remove());
}

export function fill(id, ...children) {
  const parent = byId(id);
  const focused = parent.contains(document.activeElement) && document.activeElement.href;
  patch(parent, [...el('div', {}, ...children).childNodes]);
  // A link that has moved to another row takes the focus along.
  [...parent.querySelectorAll('a')].find((link) => link.href === focused && !parent.contains(document.activeElement))
    ?.focus({ preventScroll: true });
}

export async function call(path, options) {
  // Against the origin, since fetch refuses an address that holds the user's password.
  const response = await fetch(new URL(path, location.origin + location.pathname), options);
  const body = await response.json();
  if (!response.ok) {
    throw new Error(body.error);
  }
  return body;
}

// Runs a task now, and again after each pause while the page is in view.
export async function keep(task, pause) {
  for (let first = true; ; first = false) {
    if (first || !document.hidden) {
      await task();
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
}
