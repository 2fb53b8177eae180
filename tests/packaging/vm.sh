#!/bin/bash
# Tries the installer on a new Debian of the given release (default: trixie): makes a bundle on one
# copy, installs it with no network on another, and boots that in qemu to run in_the_vm.sh.
# Needs root, x86-64, debootstrap, qemu-system-x86, the package registries and ../shared.
# A second argument names a folder in which to keep the new Debian, the log and a screenshot.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
suite=${1:-trixie}
work=$(mktemp -d -p "${TMPDIR:-/var/tmp}")
trap 'rm -rf --one-file-system "$work"' EXIT
kept=$(realpath -m "${2:-$work}")
mkdir -p "$kept"

# inside [UNSHARE OPTION] ROOT COMMAND...: mounts and processes end with the command.
inside() {
    local options=(--mount --pid --fork --kill-child)
    [[ $1 != --* ]] || { options+=("$1") && shift; }
    unshare "${options[@]}" --root="$1" --mount-proc env -i PATH=/usr/sbin:/usr/bin "${@:2}"
}

if [[ ! -e $kept/$suite/vmlinuz ]]; then
    debootstrap --variant=minbase --include=systemd-sysv,udev,dbus,kmod,ca-certificates,linux-image-amd64 \
        "$suite" "$kept/$suite" >/dev/null
fi
workshop=$work/workshop clinic=$work/clinic
cp -a "$kept/$suite" "$workshop"
printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$workshop/usr/sbin/policy-rc.d"
cp -a "$workshop" "$clinic"

echo "== Making the bundle"
git clone --quiet "$checkout" "$workshop/checkout"
cp /etc/resolv.conf /etc/hosts "$workshop/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$workshop/etc/ssl/certs/"
inside "$workshop" /checkout/systemd/bundle.sh --kiosk --out /bundle.tar

echo "== Installing it with no network"
tar -C "$clinic/root" -xf "$workshop/bundle.tar"
inside --net "$clinic" /root/eeg-edge-bundle/install.sh --kiosk --access-point KE
rm "$clinic/usr/sbin/policy-rc.d"

echo "== Booting"
cp -r "$workshop/checkout" "$clinic/root/"
cp "$checkout/../shared/data/eeg/helsinki/baby09.edf" "$clinic/srv/"
echo mac80211_hwsim >"$clinic/etc/modules-load.d/radio.conf"
echo appliance >"$clinic/etc/hostname"
cat >"$clinic/etc/systemd/system/check.service" <<'END'
[Unit]
After=multi-user.target
[Service]
ExecStart=/root/checkout/tests/packaging/in_the_vm.sh
ExecStopPost=/bin/sh -c '[ $SERVICE_RESULT = success ] || systemctl poweroff'
StandardOutput=file:/dev/ttyS1
[Install]
WantedBy=graphical.target
END
systemctl --quiet --root="$clinic" enable check.service
mkfs.ext4 -q -d "$clinic" "$work/disk" 8G

log=$kept/$suite.log
: >"$log"
screenshot() {
    until grep -q '^ok: the screen' "$log"; do sleep 1 && echo; done
    echo "screendump $kept/$suite.png -f png"
}
# The guest's clock counts instructions, so a slow or busy host trips none of its timeouts.
screenshot | timeout 2h qemu-system-x86_64 -icount shift=0,sleep=off -cpu Nehalem -m 2G -nic none \
    -display none -monitor stdio -no-reboot -drive "file=$work/disk,format=raw,if=virtio" \
    -kernel "$clinic/vmlinuz" -initrd "$clinic/initrd.img" -append "root=/dev/vda rw console=ttyS0 mitigations=off" \
    -serial "file:$kept/$suite.console" -serial "file:$log" >/dev/null || true
cat "$log"
if grep -q '^FAILED' "$log" || ! grep -q '^Asking to power off' "$log" ||
    ! grep -q 'reboot: Power down' "$kept/$suite.console"; then
    echo "The appliance failed on $suite." >&2
    exit 1
fi
echo "The appliance passed on $suite."
