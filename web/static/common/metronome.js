// A worker. Browsers slow a hidden page's own timers to once a minute, but not a worker's.
setInterval(() => postMessage(null), 333);
