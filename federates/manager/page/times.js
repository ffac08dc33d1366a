// Times and durations in words.

const SECONDS_IN = { second: 1, minute: 60, hour: 3600, day: 86400 };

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

// A scenario's dates have no time zone. Taken as UTC, they come out the same in every browser.
function dateText(time, unit, start) {
  const date = new Date(Date.parse(`${start}Z`) + 1000 * Math.floor(time * SECONDS_IN[unit] + 1e-6));
  return isNaN(date) ? "" : date.toUTCString().replace(/, 0?/, " ").replace(/:\d\d GMT/, "");
}
