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

const SECONDS_IN = { second: 1, minute: 60, hour: 3600, day: 86400 };

function numeral(number) {
  if (number && Math.abs(number) < 1e-4) return Number(number.toPrecision(4)).toExponential();
  return number.toLocaleString("en", { maximumFractionDigits: 6 });
}

function clockText(time, unit) {
  if (time === null) return "no end";
  if (!SECONDS_IN[unit]) return numeral(time);
  if (time > 0 && time * SECONDS_IN[unit] < 1) return durationText(time, unit);
  const seconds = Math.floor(time * SECONDS_IN[unit] + 1e-6);
  const parts = [Math.floor(seconds / 3600) % 24, Math.floor(seconds / 60) % 60, seconds % 60];
  const days = Math.floor(seconds / 86400);
  return (days ? `${numeral(days)} d ` : "") + parts.map((part) => String(part).padStart(2, "0")).join(":");
}

function durationText(time, unit) {
  if (!SECONDS_IN[unit] || !time) return numeral(time);
  const seconds = time * SECONDS_IN[unit];
  const [size, symbol] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([size]) => seconds % size === 0) ?? [1, "s"];
  return `${numeral(seconds / size)} ${symbol}`;
}
