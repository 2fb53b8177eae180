#!/bin/sh
# /usr/local/bin/eeg-edge. Under sudo it acts as the service's user, because the service could
# not write to files that root left in its data folder.
program=/opt/eeg-edge/current/bin/eeg-edge
[ "$(id -u)" = 0 ] || exec "$program" "$@"
# The self-test uses lgpio, which needs a writable working directory.
[ "${1-}" != selftest ] || cd /var/lib/eeg-edge || exit
exec setpriv --reuid eeg-edge --regid eeg-edge --init-groups --reset-env "$program" "$@"
