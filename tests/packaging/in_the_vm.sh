#!/bin/bash
# What vm.sh runs on the booted appliance. It changes the system, so it runs nowhere else.
set -Eeuo pipefail
[[ -f /etc/systemd/system/check.service ]] || { echo "Run vm.sh instead." >&2 && exit 1; }
trap 'echo "FAILED: $BASH_COMMAND"; journalctl -n 60 --no-pager -u "eeg-edge*" -u NetworkManager' ERR
tests=$(realpath "$(dirname "$0")/..")
override=/run/systemd/system/eeg-edge.service.d/check.conf

property() { systemctl show --property "$1" --value eeg-edge; }
eventually() { for _ in {1..180}; do "$@" && return || sleep 1; done && false; }
page_answers() {
    python3 -c 'import urllib.request as u; u.urlopen("http://127.0.0.1:8080/login")' 2>/dev/null
}
# Runs another command under the unit's own restrictions.
run_instead() {
    mkdir -p "${override%/*}"
    printf '%s\n' "[Service]" ExecStart= "ExecStart=$1" "${@:2}" >"$override"
    systemctl daemon-reload
    systemctl restart eeg-edge
}

systemd-analyze verify eeg-edge.service eeg-edge-kiosk.service
systemd-analyze security eeg-edge.service | tail -n 1
systemctl is-active --quiet eeg-edge
page_answers
eeg-edge account invite clinician >/dev/null
[[ -z $(find /var/lib/eeg-edge ! -user eeg-edge) ]]
echo "ok: ready at boot with no board, and sudo leaves nothing of root's in the data folder"

has_access_point() { [[ $(nmcli -g IP4.ADDRESS connection show eeg-edge) == 10.42.0.1/24 ]]; }
eventually has_access_point
echo "ok: the access point is up on a simulated radio"

# The browser holds a connection to port 8080 (1F90).
eventually grep -qE ' 0100007F:1F90 01 ' /proc/net/tcp
sleep 35
[[ $(systemctl show --property NRestarts --value eeg-edge-kiosk) == 0 ]]
echo "ok: the screen shows the page"
sleep 5 # for vm.sh's screenshot
systemctl disable --now eeg-edge-kiosk
rm /etc/systemd/system/eeg-edge-kiosk.service

[[ $(property NRestarts) == 0 ]]
kill -STOP "$(property MainPID)"
restarted() { [[ $(property NRestarts) == 1 && $(property ActiveState) == active ]]; }
eventually restarted
echo "ok: the watchdog leaves a working daemon alone and replaces a frozen one"

mosquitto_sub -t 'eeg-edge/+/event' >/root/events &
run_instead "/opt/eeg-edge/current/bin/eeg-edge run --replay /srv/baby09.edf --speed 2"
eventually grep -q seizure_start /root/events
echo "ok: under the unit, a replayed seizure reaches a subscriber"

# Nodes with the drivers' numbers: an open that is allowed finds no device behind them.
node() {
    mknod -m 660 "/dev/check-$1" c "$(awk -v name="$1" '$2 == name {print $1; exit}' /proc/devices)" 63
    chgrp "$2" "/dev/check-$1"
}
node spi spi && node gpiochip gpio && node i2c i2c && node misc spi
cp "$tests/packaging/under_the_unit.py" /srv/
run_instead "/opt/eeg-edge/current/bin/python /srv/under_the_unit.py" \
    Type=oneshot Restart=no WatchdogSec=0
echo "ok: the unit allows the buses, real time and the clock, and not other devices or files"

rm "$override"
old=$(readlink /opt/eeg-edge/current)
python3 "$tests/systemd/stand_in.py" /root/broken 0
if /root/broken/systemd/install.sh &>/root/broken.log; then false; fi
grep 'the old version is back' /root/broken.log
[[ $(readlink /opt/eeg-edge/current) == "$old" ]]
page_answers
echo "ok: an upgrade that does not start is undone"

python3 "$tests/systemd/stand_in.py" /root/sound 99
/root/sound/systemd/install.sh
[[ $(readlink /opt/eeg-edge/previous) == "$old" && $(eeg-edge --version) == "eeg-edge 99" ]]
echo "ok: one that starts takes over"

echo "Asking to power off, as the service"
run_instead "/opt/eeg-edge/previous/bin/python -c 'from edge.device.panel import power_off; power_off()'" \
    Type=exec Restart=no WatchdogSec=0
trap 'exit 0' TERM
trap - ERR
sleep 60 &
wait $!
echo "FAILED: still running" && false
