#!/bin/bash
# Makes a bundle of the last commit on a new Debian (default: trixie), and installs it on another
# with no network. Both are chroots. Needs root, debootstrap and the package registries.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d -p "${TMPDIR:-/var/tmp}")
trap 'rm -rf --one-file-system "$work"' EXIT
workshop=$work/workshop clinic=$work/clinic

# Mounts and processes end with the command.
isolated=(unshare --mount --pid --fork --kill-child --mount-proc)
clean=(env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin)
in_workshop() { "${isolated[@]}" --root="$workshop" "${clean[@]}" "$@"; }
in_clinic() { "${isolated[@]}" --net --root="$clinic" "${clean[@]}" "$@"; }

debootstrap --variant=minbase --include=systemd-sysv,udev,dbus,ca-certificates \
    "${1:-trixie}" "$workshop" >/dev/null
printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$workshop/usr/sbin/policy-rc.d"
git clone --quiet "$checkout" "$workshop/checkout"
cp -a "$workshop" "$clinic"

cp /etc/resolv.conf /etc/hosts "$workshop/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$workshop/etc/ssl/certs/"
in_workshop /checkout/systemd/bundle.sh --kiosk --out /bundle.tar
tar -C "$clinic/root" -xf "$workshop/bundle.tar"
in_clinic /root/eeg-edge-bundle/install.sh --kiosk --access-point KE
in_clinic systemd-analyze verify --man=no eeg-edge.service eeg-edge-kiosk.service

# From here on the installer takes the chroot for a running system.
mkdir -p "$clinic/run/systemd/system"
install "$clinic/checkout/tests/packaging/systemctl.py" "$clinic/usr/local/bin/systemctl"
ln -s /usr/bin/true "$clinic/usr/local/bin/udevadm"
in_clinic bash -eux <<'END'
old=$(readlink /opt/eeg-edge/current)
python3 /checkout/tests/systemd/stand_in.py /root/broken
if /root/broken/systemd/install.sh &>/root/said; then exit 1; fi
grep 'the old version is back' /root/said
[[ $(readlink /opt/eeg-edge/current) == "$old" ]]
eeg-edge account invite clinician >/dev/null
[[ -z $(find /var/lib/eeg-edge ! -user eeg-edge) ]]

/root/eeg-edge-bundle/install.sh
[[ $(readlink /opt/eeg-edge/previous) == "$old" ]]
END
echo "The bundle installed with no network, undid a failed upgrade and took a good one."
