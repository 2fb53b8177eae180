#!/bin/bash
# Turns Raspberry Pi OS into the appliance, or upgrades it. docs/install.md is the manual.
set -Eeuo pipefail
umask 022
here=$(dirname "$(realpath "$0")")
# shellcheck source=systemd/lib/common.sh
source "$here/lib/common.sh"
# shellcheck source=systemd/lib/system.sh
source "$here/lib/system.sh"

usage() {
    cat <<'END'
Usage: sudo ./build.sh install [OPTION...]     in a checkout
       sudo ./install.sh [OPTION...]           in an unpacked bundle, with no network

  --board NAME            the board for a new config file (default: pieeg)
  --kiosk                 show the monitor on this machine's screen
  --access-point COUNTRY  offer a Wi-Fi network, under the rules of a country such as KE
  --nirs                  add the libraries for fNIRS
  --no-kiosk, --no-access-point, --no-nirs
                          undo those; otherwise an upgrade keeps them
  --root FOLDER           try it in a scratch folder: installs no system package, starts nothing
END
}

root="" board="" kiosk="" nirs="" country="" notes=()
home="" work="" release="" old="" stage=preparing

read_options() {
    while (($#)); do
        case $1 in
        --board) need_value "$@" && board=$2 && shift ;;
        --root) need_value "$@" && root=$(realpath -m "$2") && shift ;;
        --access-point) need_value "$@" && country=${2^^} && shift ;;
        --no-access-point) country=none ;;
        --kiosk) kiosk=yes ;;
        --no-kiosk) kiosk=no ;;
        --nirs) nirs=yes ;;
        --no-nirs) nirs=no ;;
        -h | --help) usage && exit ;;
        *) die "There is no option $1. See --help." ;;
        esac
        shift
    done
    [[ $root != / ]] || die "--root is for a scratch folder. Leave it out to install for real."
    [[ $country =~ ^([A-Z]{2}|none|)$ ]] || die "$country is no country code. Give two letters, such as KE."
    [[ $board =~ ^[a-z0-9-]*$ ]] || die "$board is no board name. Give one such as pieeg."
    ((EUID == 0)) || die "Installing needs root. Run it with sudo."
    if ! command -v apt-get >/dev/null || ! command -v systemd-sysusers >/dev/null; then
        die "This system lacks apt or systemd. Use Raspberry Pi OS or Debian."
    fi
    home=$root/opt/eeg-edge
    config=$root/etc/eeg-edge/config.toml
    if [[ $board && -f $config ]] && ! grep -qE "^ *name *= *\"$board\"" "$config"; then
        die "$config exists, and is never overwritten. Change board.name there, and leave out --board."
    fi
    [[ $kiosk || ! -f $root$KIOSK_UNIT ]] || kiosk=yes
    if [[ -z $nirs ]] && compgen -G "$home/current/lib/*/site-packages/pylsl" >/dev/null; then nirs=yes; fi
    # The service's user could not run a Python from someone's home.
    if [[ $root ]]; then python=python3; else python=/usr/bin/python3; fi
}

check_bundle() {
    (cd "$bundle" && sha256sum --check --status SHA256SUMS 2>/dev/null) ||
        die "The bundle is damaged or incomplete. Copy and unpack it again."
    [[ $(<"$bundle/PLATFORM") == "$(platform)" ]] ||
        die "The bundle is for $(<"$bundle/PLATFORM"), but this is $(platform). Make it on such a system."
    [[ $nirs != yes ]] || compgen -G "$bundle/wheels/pylsl-*" >/dev/null ||
        die "The bundle lacks the libraries for fNIRS. Make it with --nirs, or install with --no-nirs."
}

system_packages() {
    local packages=("${RUN_PACKAGES[@]}") options=()
    [[ $kiosk != yes ]] || packages+=("${KIOSK_PACKAGES[@]}")
    [[ $country != ?? ]] || packages+=("${ACCESS_POINT_PACKAGES[@]}")
    if [[ $bundle ]]; then
        # The bundle as the only source, with lists of its own. The link keeps odd paths from apt.
        ln -s "$bundle/debs" "$work/debs"
        mkdir -p "$work/lists/partial"
        echo "deb [trusted=yes] file:$work/debs ./" >"$work/sources.list"
        options=(-o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=/dev/null
            -o "Dir::State::Lists=$work/lists" -o APT::Sandbox::User=root)
    else
        packages+=("${BUILD_PACKAGES[@]}")
    fi
    [[ $root ]] || install_packages "${options[@]}" -- "${packages[@]}"
}

# Makes and checks the new release beside the one that is running.
prepare_release() {
    local wheels=$bundle/wheels page candidate=$config
    if [[ -z $bundle ]]; then
        wheels=$work/wheels
        build_wheels "$wheels"
    fi
    release=$(mktemp -d "$home/releases/$(date -u +%Y%m%d)-XXXX")
    chmod 755 "$release"
    say "Installing into $release"
    make_venv "$release"
    "$release/bin/pip" --isolated install --quiet --no-index --no-deps "$wheels"/*.whl ||
        die "Could not install the Python packages. Check for space in $home."
    cp -r --no-preserve=mode "$here" "$release/systemd"
    chmod +x "$release"/systemd/*.sh

    if [[ ! -f $config ]]; then
        candidate=$work/config.toml
        sed "s/@BOARD@/${board:-pieeg}/" "$here/config.toml" >"$candidate"
    fi
    if ! page=$("$release/bin/python" -I "$here/check_release.py" "$candidate" 2>"$work/why"); then
        die "The new version cannot run: $(tail -n 1 "$work/why")"
    fi
    read -r host port <<<"$page"
    if [[ $kiosk == yes && ! $host =~ ^(0\.0\.0\.0|127\.0\.0\.1|localhost)$ ]]; then
        die "The screen needs the page on 127.0.0.1. Set server.host to that or to 0.0.0.0."
    fi
    if [[ $country == ?? && $host != 0.0.0.0 ]]; then
        die "Phones could not reach the page on $host. Set server.host to 0.0.0.0 in $config."
    fi
    [[ -f $config ]] || put 640 /etc/eeg-edge/config.toml <"$candidate"
    sync -f "$release"
}

switch_release() {
    stage=switching
    activate "$release"
    if is_live; then stays_up; fi
    stage=installed
    [[ -z $old ]] || point previous "$old"
    local other
    for other in "$home"/releases/*; do
        [[ $other == "$release" || $other == "$old" ]] || rm -rf "$other"
    done
}

finish() {
    local status=$?
    trap '' INT TERM HUP PIPE
    set +e
    if [[ $stage == switching ]]; then
        if is_live; then journalctl --unit eeg-edge.service --lines 15 --no-pager >&2; fi
        if [[ -z $old ]]; then
            echo "The monitor did not start. Mend the fault above and install again." >&2
        elif activate "$old"; then
            rm -rf "$release"
            echo "The upgrade failed, so the old version is back in place." >&2
        else
            echo "The upgrade failed, and the old version does not start either: journalctl -u eeg-edge" >&2
        fi
    elif [[ $stage == preparing ]]; then
        rm -rf "$release"
    fi
    rm -rf "$work"
    exit "$status"
}

read_options "$@"
bundle=$(dirname "$here")
if [[ -e $bundle/PLATFORM ]]; then check_bundle; else bundle=""; fi
mkdir -p "$home/releases" || die "Cannot write to $home. Check that the disk is writable."
home=$(realpath "$home")
exec 9>"$home/.lock"
flock --nonblock 9 || die "Another install is running. Wait for it to end."
[[ ! -d $home/current ]] || old=$(realpath "$home/current")
work=$(mktemp -d "$home/releases/work-XXXX")
trap finish EXIT
trap 'exit 130' INT TERM HUP PIPE

system_packages
prepare_release
switch_release
enable_buses
case $kiosk in
yes) kiosk_on "http://127.0.0.1:$port" ;;
no) kiosk_off ;;
esac
case $country in
??) access_point_on "$country" ;;
none) access_point_off ;;
esac

say "Installed $("$release/bin/eeg-edge" --version)"
case $host in
127.* | localhost | ::1) echo "The page is on this machine alone, on port $port." ;;
0.0.0.0 | ::) echo "The page is at https://$HOSTNAME.local:$port" ;;
*) echo "The page is at https://$host:$port" ;;
esac
[[ $old ]] || echo "Get a code for the first account: sudo eeg-edge account invite clinician"
((${#notes[@]} == 0)) || printf '%s\n' "${notes[@]}"
