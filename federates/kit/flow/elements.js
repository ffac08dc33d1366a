// Elements are built from text nodes only, so that no name from a federation is ever read as markup.

const byId = (id) => document.getElementById(id);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter((child) => child !== null && child !== undefined));
  return element;
}

const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const NUMERALS = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });

function numeral(number) {
  if (number && Math.abs(number) < 1e-4) return Number(number.toPrecision(4)).toExponential();
  return NUMERALS.format(number);
}
