// Times as the clock on the wall had them, in the report's zone and not the browser's.

/** @typedef {{date: string, weekday: string, time: string, zone: string}} WallTime */

/**
 * @param {number} time
 * @returns {{offset: number | null, zone: string}}
 */
function clockAt(time) {
  const [, offset, zone] = DATA.clock.filter(([since]) => since <= time).pop() ?? DATA.clock[0] ?? [0, null, ""];
  return { offset, zone };
}

/**
 * @param {number} time
 * @returns {WallTime | null} Null where the capture's clock was never set.
 */
function wallTime(time) {
  const { offset, zone } = clockAt(time);
  const date = new Date(Math.round((time + (offset ?? NaN)) * 1000));
  if (Number.isNaN(date.getTime())) return null;
  const text = date.toISOString();
  return { date: text.slice(0, 10), weekday: date.toUTCString().slice(0, 3), time: text.slice(11, 19), zone };
}

/**
 * @param {number} time
 * @returns {string} "Tue 2026-09-22 02:10:05 CEST", or "545.5 s".
 */
function showTime(time) {
  const wall = wallTime(time);
  return wall ? `${wall.weekday} ${wall.date} ${wall.time} ${wall.zone}` : `${(DATA.start + time).toFixed(DATA.length < 10 ? 2 : 1)} s`;
}

/**
 * @param {number} from
 * @param {number | null} to Null while it lasts.
 * @returns {string}
 */
function showSpan(from, to) {
  if (to === null) return `since ${showTime(from)}`;
  const [first, last] = [wallTime(from), wallTime(to)];
  const isOneDay = first && last && first.date === last.date && first.zone === last.zone;
  return isOneDay ? `from ${first.weekday} ${first.date} ${first.time} to ${last.time} ${last.zone}` : `from ${showTime(from)} to ${showTime(to)}`;
}

/**
 * @param {number} seconds
 * @returns {string}
 */
function showDuration(seconds) {
  if (seconds < 150) return `${Math.ceil(seconds)} s`;
  return seconds < 9000 ? `${Math.ceil(seconds / 60)} min` : `${Math.ceil(seconds / 3600)} h`;
}
