// Times in words. Clock times are shown in the viewer's own zone.

export function duration(seconds) {
  const s = Math.max(0, Math.floor(seconds));
  if (s < 60) return `${s} s`;
  if (s < 3600) return `${Math.floor(s / 60)} min ${s % 60} s`;
  return `${Math.floor(s / 3600)} h ${Math.floor(s / 60) % 60} min`;
}

/** 75 becomes "1:15", and 3675 "1:01:15". */
export function stopwatch(seconds) {
  const s = Math.max(0, Math.floor(seconds));
  const two = (n) => String(n).padStart(2, "0");
  const minutes = Math.floor(s / 60);
  return `${s < 3600 ? minutes : `${Math.floor(s / 3600)}:${two(minutes % 60)}`}:${two(s % 60)}`;
}

const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const clock = new Intl.DateTimeFormat([], CLOCK);
const calendar = new Intl.DateTimeFormat([], { ...CLOCK, day: "numeric", month: "short", year: "numeric" });

export const clockTime = (time) => clock.format(new Date(time));
export const dateAndTime = (time) => calendar.format(new Date(time));

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
