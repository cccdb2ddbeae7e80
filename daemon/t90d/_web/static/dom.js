// Building the page. Every string becomes a text node, so no name or note can turn into markup.

export function el(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.join(" ");
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

// A message marks what is to be typed with backticks.
export const withCode = (text) => text.split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));

// A button that means something else is another button, so a press that has begun on the old one does nothing.
const meaning = (node) => `${node.nodeName} ${node.dataset?.action} ${node.dataset?.detail}`;

function patch(parent, children) {
  const wanted = children.flat(Infinity).filter(Boolean);
  wanted.forEach((node, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(node);
    else if (meaning(present) !== meaning(node)) present.replaceWith(node);
    else if (node.nodeType === Node.TEXT_NODE) { if (present.data !== node.data) present.data = node.data; }
    else {
      // Whether a fold is open is the reader's choice.
      for (const { name } of [...present.attributes]) if (!node.hasAttribute(name) && name !== "open") present.removeAttribute(name);
      for (const { name, value } of node.attributes) if (present.getAttribute(name) !== value) present.setAttribute(name, value);
      patch(present, [...node.childNodes]);
    }
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const slotOf = (element) => element.dataset.slot ?? element.getAttribute("href");

// Changes only what differs, so that selection and scrolling survive each update. Focus stays in its slot, as from
// Pause to Resume. If that has gone it goes to what held it, and never to a button that does something else.
export function update(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement;
  const slot = focused && slotOf(focused);
  const home = focused && focused.closest("[data-home]")?.dataset.home;
  patch(parent, children);
  if (!focused || (focused.isConnected && slotOf(focused) === slot)) return;
  const heir = slot && [...parent.querySelectorAll("[data-slot], a")].find((each) => slotOf(each) === slot);
  (heir || [...parent.querySelectorAll("[data-home]")].find((each) => each.dataset.home === home))?.focus({ preventScroll: true });
}

// `app.js` hands the `detail` to the action of that name.
export function actionButton(kind, label, action, detail, attributes = {}) {
  const data = JSON.stringify(detail);
  return el(`button.${kind}`, { type: "button", "data-action": action, "data-detail": data, "data-slot": `${action} ${data}`, ...attributes }, label);
}

// For a button that is built once, and never updated.
export function clickable(kind, label, onclick) {
  return Object.assign(el(`button.${kind}`, { type: "button" }, label), { onclick });
}

// On a narrow screen, each row of a "stacked" table becomes a block with its own labels.
export function table(columns, rows, kind = "numbers") {
  const head = el("thead", {}, el("tr", {}, columns.map((column) => el("th", { scope: "col" }, column))));
  const body = el("tbody", {}, rows.map((row) => el("tr", {}, row.map((cell, index) => el("td", { "data-column": kind.includes("stacked") && columns[index] }, cell)))));
  return el("div.scroll", {}, el(`table.${kind}`, {}, head, body));
}

export const card = (title, ...children) => el("section.card", {}, el("h3", {}, title), children);

export const address = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;
